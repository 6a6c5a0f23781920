import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { defineConfig, type Plugin } from "vite";
import { REPORT_CSS } from "../charts/report/style.js";
import { CHART_CSS } from "../charts/style.js";

const SHARED_STYLES = "virtual:charts.css";

/** The page's policy allows no inline style, so what `report.html` has inline goes into the style sheet. */
const sharedStyles: Plugin = {
  name: "shared-styles",
  resolveId: (id) => (id === SHARED_STYLES ? `\0${id}` : undefined),
  load: (id) => (id === `\0${SHARED_STYLES}` ? CHART_CSS + REPORT_CSS : undefined),
};

/** The server sends these copies to a browser that takes them. */
const compressed: Plugin = {
  name: "compressed",
  writeBundle({ dir = "" }, bundle) {
    for (const name of Object.keys(bundle).filter((each) => /\.(js|css)$/.test(each))) {
      writeFileSync(join(dir, `${name}.gz`), gzipSync(readFileSync(join(dir, name)), { level: 9 }));
    }
  },
};

export default defineConfig({
  plugins: [sharedStyles, compressed],
  logLevel: "warn",
  build: {
    outDir: "../dist/web",
    emptyOutDir: true,
    // The first with light-dark().
    target: ["chrome123", "firefox120", "safari17.5"],
    license: { fileName: "licenses.md" },
    reportCompressedSize: false,
    // Directives such as "use client" mean nothing without a server that renders.
    rolldownOptions: {
      onwarn: (warning, warn) => (warning.code === "MODULE_LEVEL_DIRECTIVE" ? undefined : warn(warning)),
    },
  },
});
