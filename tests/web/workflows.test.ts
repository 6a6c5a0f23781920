import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hasBrowser, visit } from "../support/browser.js";
import { cli } from "../support/cli.js";
import { folder } from "../support/files.js";
import { service } from "../support/server.js";

const SHOUT = {
  "agon.yaml": "",
  "agents/shout.mjs":
    'export default { processTask: ({ input }) => ({ outcome: "success", output: input.toUpperCase() }) };',
};
const viewport = { width: 1400, height: 1200 };

test.runIf(hasBrowser)(
  "a workflow is drawn, saved and run, and the command line gets the same from its file",
  async () => {
    const cwd = folder(SHOUT);
    const { url } = await service({ config: join(cwd, "agon.yaml") });
    const { page, problems } = await visit(`${url}/workflows`, { viewport });
    const node = (id: string) => page.locator(`.react-flow__node[data-id="${id}"]`);
    const drop = (kind: string, x: number) =>
      page
        .getByRole("button", { name: `+ ${kind}` })
        .dragTo(page.locator(".react-flow__pane"), { targetPosition: { x, y: 60 } });
    await page.getByLabel("Name of a new workflow").fill("greet");
    await page.getByRole("button", { name: "New workflow" }).click();

    await drop("agent", 120);
    await page.getByLabel("Id", { exact: true }).fill("loud");
    await page.getByLabel("Input", { exact: true }).fill("hello {{input}}");
    await node("loud").waitFor();
    await drop("transform", 450);
    await page.getByLabel("Template").fill("<b>{{loud}}</b>");
    await page.getByText('Add it to the needs of "transform"').waitFor();
    expect(await page.getByRole("button", { name: "Save" }).isDisabled()).toBe(true);
    await node("loud").locator(".source").dragTo(node("transform").locator(".target"), { steps: 5 });
    await page.getByText("needs: [loud]").waitFor();
    await page.getByRole("button", { name: "Save" }).click();

    await page.getByLabel("The workflow's input").fill("world");
    await page.getByRole("button", { name: "Run", exact: true }).click();
    const output = await page.getByLabel("The workflow's output").textContent();
    expect(output).toBe("<b>HELLO WORLD</b>");
    await expect.poll(() => page.locator('[data-outcome="success"]').count()).toBe(2);
    expect(
      (await cli(cwd, "workflow", "run", "workflows/greet.workflow.md", "--input", "world", "--json")).json().output,
    ).toBe(output);
    expect(problems).toEqual([]);
  },
);

test.runIf(hasBrowser)("renaming a node keeps the rest of its file", async () => {
  const source =
    '---\nnodes:\n  # First.\n  - { id: one, agent: shout }\n  - { id: two, needs: [one], transform: "{{one}}!" }\n---\n\nProse.\n';
  const cwd = folder({ ...SHOUT, "kept.workflow.md": source });
  const { url } = await service({ config: join(cwd, "agon.yaml") });
  const { page } = await visit(`${url}/workflows/kept`, { viewport });
  await page.locator('.react-flow__node[data-id="one"]').click();
  await page.getByLabel("Id", { exact: true }).fill("first");
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Save" }).click();
  await page.getByText("saved", { exact: true }).waitFor();
  expect(readFileSync(join(cwd, "kept.workflow.md"), "utf8")).toBe(source.replaceAll("one", "first"));
});

test.runIf(hasBrowser)("a run leads to its file, whatever the workflow inside is called", async () => {
  const source = "---\nname: inner\nnodes: [{ id: one, agent: shout }]\n---\n";
  const cwd = folder({ ...SHOUT, "outer.workflow.md": source });
  const { url } = await service({ config: join(cwd, "agon.yaml") });
  const { page } = await visit(`${url}/workflows/outer`, { viewport });
  await page.getByLabel("The workflow's input").fill("hi");
  await page.getByRole("button", { name: "Run", exact: true }).click();
  await page.getByLabel("The workflow's output").waitFor();
  await page.goto(`${url}/workflows`);
  await page.getByRole("link", { name: "inner" }).click();
  await page.locator('.react-flow__node[data-id="one"]').waitFor();
  expect(await page.getByLabel("The workflow's output").textContent()).toBe("HI");
});
