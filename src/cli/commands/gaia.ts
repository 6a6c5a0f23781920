import { type Command, Option } from "commander";
import { SPLITS, type Split } from "../../../gaia-eval/data/locate.js";
import { toWire } from "../../core/wire.js";
import { loadConfig } from "../../setup/config.js";
import { progressBar } from "../progress.js";
import { type GlobalFlags, print } from "../session.js";
import { plural } from "../text.js";

export function define(command: Command): void {
  command
    .command("download")
    .description("get GAIA from Hugging Face with the token in HF_TOKEN; run it again to go on")
    .argument("[dir]", "where it goes", "gaia")
    .addOption(new Option("--split <name>", "only this split (default: both)").choices(SPLITS))
    .action(async (dir: string, { split }: { split?: Split }) => {
      const { downloadGaia } = await import("../../../gaia-eval/index.js");
      const { env } = await loadConfig(command.optsWithGlobals<GlobalFlags>().config, process.env);
      const interrupt = new AbortController();
      process.once("SIGINT", () => interrupt.abort());
      const bar = progressBar();
      const download = await downloadGaia({
        dir,
        split,
        env,
        signal: interrupt.signal,
        onProgress: ({ done, total }) => bar.show(done, total, () => `${done}/${total} files`),
      }).finally(bar.clear);
      const text = `${dir} has ${plural(download.files, "file")} (${(download.bytes / 2 ** 20).toFixed(1)} MB), ${download.fetched} of them new. GAIA's authors ask that they not be reposted.
Next: agon eval ${dir}${split === "test" ? " --split test" : ""} --dry-run`;
      print(command, { json: toWire(download), text });
    });
}
