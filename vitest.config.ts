import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["tests/**/*.test.ts"],
    globalSetup: "tests/support/shared-postgres.ts",
    testTimeout: 60_000,
    maxWorkers: "100%",
    // Tests import "agon-arena", the built package, and Node loads it exactly as it does for a user.
    server: { deps: { external: [/\/dist\//] } },
  },
});
