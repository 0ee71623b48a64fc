// A directory and a domain of its own, with `tactus web` and real federates in it.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

const { PREFIX, BUILD } = process.env;

export async function eventually(what, isSo) {
  for (const deadline = Date.now() + 60_000; !(await isSo()); await sleep(50)) {
    if (Date.now() > deadline) throw new Error(`waited in vain for ${what}`);
  }
}

export class Scene {
  #directory = mkdtempSync(join(BUILD, "scratch-"));
  #processes = [];

  /** It ends with the test. */
  static async open(test) {
    const scene = new Scene();
    test.after(() => scene.#close());
    copyFileSync(new URL("harbour.fed", import.meta.url), join(scene.#directory, "harbour.fed"));
    scene.server = scene.#launch(join(PREFIX, "bin/tactus"), ["web", "--port", "0", "--json"]);
    const [line] = await once(createInterface(scene.server.stdout), "line");
    scene.url = JSON.parse(line).url;
    return scene;
  }

  /** Starts a federate, and returns once it has followed the `first` commands. Each list is a string or an array. */
  async join(name, first, then = "await end", { federation = "Harbour", rid = "" } = {}) {
    const words = (commands) => (Array.isArray(commands) ? commands : commands.split(" ").filter(Boolean));
    const ready = `ready-${this.#processes.length}`;
    writeFileSync(join(this.#directory, `${ready}.rid`), `(RTI ${rid})`);
    const commands = [name, ...words(first), "mark", ready, ...words(then)];
    const federate = this.#launch(join(BUILD, "federate"), commands, {
      FEDERATION: federation,
      RTI_RID_FILE: `${ready}.rid`,
    });
    federate.stdout.pipe(process.stderr);
    await eventually(`${name} to join`, () => existsSync(join(this.#directory, ready)));
    return federate;
  }

  touch(file) {
    writeFileSync(join(this.#directory, file), "");
  }

  #launch(program, words, variables = {}) {
    const env = { PATH: process.env.PATH, TACTUS_DOMAIN: `web-${basename(this.#directory)}`, ...variables };
    const child = spawn(program, words, { cwd: this.#directory, env, stdio: ["ignore", "pipe", "inherit"] });
    this.#processes.push(child);
    return child;
  }

  /** The node ends by itself. */
  async #close() {
    await Promise.all(this.#processes.map((child) => child.kill("SIGKILL") && once(child, "exit")));
    rmSync(this.#directory, { recursive: true });
  }
}
