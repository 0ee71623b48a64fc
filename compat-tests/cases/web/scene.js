// `tactus web` and real federates, in the case's directory and domain.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

const { PREFIX, BUILD } = process.env;

export async function eventually(what, isSo) {
  for (const deadline = Date.now() + 60_000; !(await isSo()); await sleep(50)) {
    if (Date.now() > deadline) throw new Error(`waited in vain for ${what}`);
  }
}

export class Scene {
  #federates = 0;

  static async open() {
    const scene = new Scene();
    scene.server = scene.#launch(join(PREFIX, "bin/tactus"), ["web", "--port", "0", "--json"]);
    const [line] = await once(createInterface(scene.server.stdout), "line");
    scene.url = JSON.parse(line).url;
    return scene;
  }

  /** Starts a federate, and returns once it has followed the `first` commands. Each list is a string or an array. */
  async join(name, first, then = "await end", { federation = "Harbour", rid = "" } = {}) {
    const words = (commands) => (Array.isArray(commands) ? commands : commands.split(" ").filter(Boolean));
    const ready = `ready-${++this.#federates}`;
    writeFileSync(`${ready}.rid`, `(RTI ${rid})`);
    const commands = [name, "create", "join", ...words(first), "mark", ready, ...words(then)];
    const federate = this.#launch(join(BUILD, "programs/federate"), commands, {
      FEDERATION: federation,
      RTI_RID_FILE: `${ready}.rid`,
    });
    federate.stdout.pipe(process.stderr);
    await eventually(`${name} to join`, () => existsSync(ready));
    return federate;
  }

  touch(file) {
    writeFileSync(file, "");
  }

  #launch(program, words, variables = {}) {
    return spawn(program, words, { env: { ...process.env, ...variables }, stdio: ["ignore", "pipe", "inherit"] });
  }
}
