import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { scriptedProvider } from "agon-arena";
import { expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { folder } from "../support/files.js";
import { configured } from "../support/models.js";

const skill = (name: string, more = "", body = `Steps for ${name}.`) =>
  `---\nname: ${name}\ndescription: About ${name}.\n${more}---\n${body}\n`;
const use = (name: string, args = {}) => ({ toolCalls: [{ name, arguments: args }] });
const results = (provider) =>
  provider.calls
    .at(-1)
    .messages.filter(({ role }) => role === "tool")
    .map(({ content }) => content);

const TIDES = {
  ".agents/skills/tides/SKILL.md": skill("tides", "allowed-tools: python web_fetch\n"),
  ".agents/skills/tides/references/ports.md": "Leith is 40 minutes behind.",
  ".agents/skills/tides/scripts/add.py":
    "import sys, helper\nif __name__ == '__main__': print(helper.total(sys.argv[1:]), open('skill/references/ports.md').read()[:5])",
  ".agents/skills/tides/scripts/helper.py": "def total(args): return sum(map(int, args))",
  ".agents/skills/tides/scripts/echo.js": "#!/usr/bin/env node\nconsole.log(process.argv[2], typeof require)",
  ".agents/skills/knots/SKILL.md": skill("knots"),
  "secret.txt": "not for models",
};

async function skilled(script, skills: unknown = true, home = folder(TIDES)) {
  const provider = scriptedProvider(script);
  const agon = await configured(
    { agents: [{ name: "a", model: "scripted/m", prompt: "Be exact.", skills }] },
    { providers: [provider], env: { HOME: home } },
  );
  return { agon, provider };
}

test("the model gets a catalogue, and a skill enters as context once a session", async () => {
  const activate = use("activate_skill", { name: "tides" });
  const { agon, provider } = await skilled([activate, "One.", activate, "Two."]);
  const { id } = await agon.sessions.open({ agent: "a" });
  await agon.sessions.send(id, "First.");
  await agon.sessions.send(id, "Second.");
  const last = provider.calls.at(-1);
  expect(last.system).toBe("Be exact.");
  expect(last.messages[0].content).toMatch(/- knots: About knots\.\n- tides: About tides\./);
  expect(JSON.stringify(last.messages).match(/About tides|Steps for \w+/g)).toEqual(["About tides", "Steps for tides"]);
  expect(results(provider)).toEqual([
    expect.stringMatching(/^<context type="skill" source="tides">.*- references\/ports.md/s),
    expect.stringContaining("already active"),
  ]);
  expect(last.tools.map(({ name }) => name)).toEqual([
    "list_skills",
    "activate_skill",
    "read_skill_file",
    "run_skill_script",
    "read_more",
  ]);
});

test("its files can be read, and its scripts run in the sandbox", async () => {
  const { agon, provider } = await skilled([
    use("read_skill_file", { name: "tides", path: "./references/ports.md" }),
    use("run_skill_script", { name: "tides", path: "scripts/add.py", args: ["40", "2"] }),
    use("run_skill_script", { name: "tides", path: "scripts/echo.js", args: ['"); boom("'] }),
    "Done.",
  ]);
  await agon.run({ input: "q" });
  expect(results(provider)).toEqual(["Leith is 40 minutes behind.", "42 Leith\n", '"); boom(" undefined\n']);
});

test("no path or link leads out of a skill's folder, and an agent has only the skills that it names", async () => {
  const home = folder(TIDES);
  symlinkSync(join(home, "secret.txt"), join(home, ".agents/skills/tides/link.txt"));
  symlinkSync(home, join(home, ".agents/skills/tides/up"));
  const paths = ["../../../secret.txt", join(home, "secret.txt"), "link.txt", "up/secret.txt", "../knots/SKILL.md"];
  const script = [
    ...paths.map((path) => use("read_skill_file", { name: "tides", path })),
    use("activate_skill", { name: "knots" }),
    "Done.",
  ];
  const { agon, provider } = await skilled(script, ["tides"], home);
  await agon.run({ input: "q" });
  expect(results(provider)).toEqual(Array(6).fill(expect.stringMatching(/^Error: .*(has no file|no skill)/)));
});

test("a run can switch skills off, and a name that is no skill is a mistake in the config", async () => {
  const { agon, provider } = await skilled(["Done."]);
  expect((await agon.rules()).features).toContain("skills");
  await agon.openRun({ id: "r", without: ["skills"] }).run({ input: "q" });
  expect(provider.calls[0]).toMatchObject({ tools: undefined, messages: [{ content: "q" }] });
  await expect(skilled([], ["tydes"])).rejects.toThrow(/agon.yaml:\d+: There is no skill "tydes"/);
});

test("a project's skills are loaded only once the config trusts them", async () => {
  const files = { "skills/local/SKILL.md": skill("local") };
  const found = async (config) => (await configured(config, { env: { HOME: folder() } }, files)).skills();
  expect(await found({})).toMatchObject({ skills: [], diagnostics: [{ severity: "warning", code: "untrusted" }] });
  expect(await found({ skills: { trust_project: true } })).toMatchObject({
    skills: [{ name: "local" }],
    diagnostics: [],
  });
});

test("skills that bend the convention load with a warning, and broken ones hide no others", async () => {
  const cwd = folder({
    "set/colon/SKILL.md": "---\nname: colon\ndescription: Use when: the user asks\n  about [colons]\n---\nBody",
    "set/extra/skill.md": Buffer.from(`\ufeff${skill("extra", "version: 2\n")}`.replaceAll("\n", "\r\n"), "utf16le"),
    "set/long/SKILL.md": `---\ndescription: ${"x".repeat(2000)}\n---\n`,
    "set/nested/deep/SKILL.md": skill("Deep Skill"),
    "set/nested/deep/notes.md": "",
    "set/twin/SKILL.md": skill("extra"),
    "set/bare/SKILL.md": "# No front matter",
    "set/mute/SKILL.md": "---\nname: mute\n---\n",
  });
  const [list, doctor, show, activate, missing] = await Promise.all(
    [["list", "--json"], ["doctor"], ["show", "deep skill"], ["activate", "colon"], ["show", "nothing"]].map((args) =>
      cli(cwd, "skill", ...args, "--dir", "set"),
    ),
  );
  const { skills, diagnostics } = list.json();
  expect(skills.map(({ name }) => name)).toEqual(["colon", "Deep Skill", "extra", "long"]);
  expect(skills[0].description).toBe("Use when: the user asks about [colons]");
  expect(diagnostics.map(({ severity, code, path }) => `${severity} ${code} ${path.split("/").at(-2)}`)).toEqual([
    "error missing_front_matter bare",
    "warning invalid_yaml colon",
    "warning unknown_field extra",
    "warning missing_name long",
    "warning field_too_long long",
    "error missing_description mute",
    "warning unusual_name deep",
    "warning name_collision twin",
  ]);
  expect(doctor).toMatchObject({ status: 1, stdout: expect.stringContaining("4 skills loaded, with 8 diagnostics") });
  expect(show.stdout).toMatch(/Steps for Deep Skill.*notes.md/s);
  expect(activate.stdout).toBe('<context type="skill" source="colon">\nBody\n</context>\n');
  expect(missing.status).toBe(2);
});

test("asking for a skill that was left out says where to learn why", async () => {
  const cwd = folder({ "skills/notes/SKILL.md": "---\nname: notes\ndescription: Notes\n---\nWrite." });
  expect(await cli(cwd, "skill", "show", "notes")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("agon skill doctor"),
  });
});
