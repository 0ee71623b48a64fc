// page.js [CASE]: tests `tactus web` in headless Chromium, against live federations, or lists the cases.
// Screenshots go to $BUILD/screenshots.

import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { request } from "node:http";
import { delimiter, join } from "node:path";
import { eventually, Scene } from "./scene.js";

const cases = {};
const faults = [];
let browser;

/** Opens the page at a laptop's size. The case fails if a script does, or if anything is fetched from elsewhere. */
async function visit(scene) {
  const onPath = process.env.PATH.split(delimiter).map((directory) => join(directory, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  assert(executablePath, "install chromium, or name a browser in CHROMIUM");
  const { chromium } = await import("playwright-core");
  browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(`a dialog: ${dialog.message()}`));
  page.on("request", (sent) => sent.url().startsWith(scene.url) || faults.push(`a request for ${sent.url()}`));
  page.on("console", (line) => /Content Security|Trusted/.test(line.text()) && faults.push(line.text()));
  await page.goto(scene.url);
  return page;
}

const shoot = (page, name) => page.screenshot({ path: join(process.env.BUILD, "screenshots", `${name}.png`) });
const shows = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
const texts = (page, selector) => page.locator(selector).allTextContents();

async function send(url, options = {}) {
  const [response] = await once(request(url, options).end(), "response");
  return { status: response.statusCode, body: (await response.toArray()).join("") };
}

/** Three that step together as far as "weather" lets them, and two that pay no heed to time. */
async function openHarbour(scene) {
  const steps = (step) => `await go pace ${step} 0.02 end`;
  const weather = await scene.join(
    "weather",
    "regulate 4 constrain",
    "await go advance 36 hold calm tar 1e9 await end",
  );
  await scene.join("ferries", "publish Ferry Position,Speed,Passengers fleet ferry 40 regulate 2 constrain", steps(1));
  await scene.join(
    "tugs",
    "publish Tug Position,Tow fleet tug 12 subscribe Ferry Position regulate 5 constrain",
    steps(6),
  );
  await scene.join("pilot", "subscribe Vessel Position,Speed offer Distress regulate 3 constrain", steps(15));
  await scene.join("buoys", "publish Buoy Light size 200 fleet buoy 25", "trickle end");
  await scene.join("chart", "subscribe Vessel Position subscribe Buoy Light listen Signal");
  await scene.join("recorder", "subscribe Buoy Light", "await end", { rid: "(Tactus (Transport tcp))" });
  scene.touch("go");
  return weather;
}

cases.the_page_follows_a_federation_from_before_its_creation_through_a_stall_to_the_servers_end = async () => {
  const scene = await Scene.open();
  const page = await visit(scene);
  await shows(page, "#notice", "No federations exist");
  await openHarbour(scene);

  await shows(page, "#verdict", 'They are held back by "weather" (1).');
  await shows(page, "#verdict", "is at time 36 with lookahead 4, so it may still send at 40");
  await shows(page, ".blocker", "not ticking");
  await eventually("all three to wait", async () => (await page.getByText("waiting", { exact: true }).count()) === 3);
  assert.deepEqual(await texts(page, ".blocker button"), ["weather"]);
  assert.match(await page.title(), /^⚠ Harbour/);

  // The blocker's lookahead is drawn from its time to the line that nobody can pass.
  const [dot, ahead, frontier] = await Promise.all(
    [".dot", ".ahead", ".frontier"].map((part) => page.locator(`.blocker ${part}`).boundingBox()),
  );
  assert(ahead.width > 20 && Math.abs(dot.x + dot.width / 2 - ahead.x) < 2, "the lookahead begins at the time");
  assert(Math.abs(ahead.x + ahead.width - frontier.x) < 2, "the lookahead ends at the frontier");

  await shows(page, ".flow:not(.faint)", /buoys \(5\)→chart \(6\).*B\/sshm/);
  await shows(page, ".flow:not(.faint)", /buoys \(5\)→recorder \(7\).*B\/stcp/);
  await shoot(page, "stalled");
  await page.emulateMedia({ colorScheme: "dark" });
  await shoot(page, "stalled-dark");
  await page.emulateMedia({ colorScheme: "light" });

  await page.getByRole("button", { name: "Classes" }).click();
  await shows(page, "#class-rows tr", /Ferryferries \(2\)tugs \(3\)40/);
  await shows(page, "#class-rows tr", /Vesselpilot \(4\)chart \(6\)/);
  await shoot(page, "classes");
  assert(!(await texts(page, "#class-rows tr")).join().includes("Manager"));
  await page.getByLabel("Show those that nobody uses").check();
  await shows(page, "#class-rows tr", "Manager");

  await page.getByRole("button", { name: "Objects" }).click();
  await shows(page, "#object-rows tr", /ferry-1Vessel.Ferryferries \(2\).*Position, Speed, Passengers/);
  await shoot(page, "objects");
  await page.getByRole("button", { name: "tugs (3)" }).first().click();
  await shows(page, "#pager", "1–12 of 12");

  await page.getByRole("button", { name: "✕ only tugs (3)" }).click();
  await page.getByRole("button", { name: "Overview" }).click();
  scene.touch("calm");
  await shows(page, "#verdict", "Nobody is kept waiting.");
  assert.equal(await page.locator(".blocker").count(), 0);
  await shoot(page, "running");

  scene.server.kill();
  await shows(page, "#notice", "tactus web does not answer.");
};

cases.names_with_markup_quotes_and_escapes_stay_text_in_the_page_and_in_the_metrics = async () => {
  const hostile = `<img src=x onerror="alert('x')"></script>\\ &amp; \u001b[2J\n\u202e`;
  const printed = String.raw`<img src=x onerror="alert('x')"></script>\ &amp; \u{1b}[2J\n\u{202e}`;
  const inQuotes = String.raw`"<img src=x onerror=\"alert('x')\"></script>\\ &amp; \u{1b}[2J\n\u{202e}"`;
  const scene = await Scene.open();
  await scene.join("other", "", "await end", { federation: "!first" });
  const commands = ["regulate", "1", "publish", "Buoy", "Light", "register", hostile, "point", hostile];
  await scene.join(hostile, commands, "trickle end", { federation: hostile });
  await scene.join("tank", "subscribe Buoy Light constrain tar 10", "expect grant", { federation: hostile });

  const page = await visit(scene);
  await page.getByLabel("Federation").selectOption(printed);
  await shows(page, "#verdict", `held back by ${inQuotes} (1)`);
  await shows(page, "#verdict", `point ${inQuotes}`);
  await shows(page, ".flow", printed);
  assert.deepEqual(await texts(page, ".blocker button"), [printed]);
  await shoot(page, "hostile");
  for (const [tab, rows] of Object.entries({ Objects: "#object-rows td", Classes: "#class-rows td" })) {
    await page.getByRole("button", { name: tab }).click();
    await shows(page, rows, printed);
  }
  assert.equal(await page.locator("main img, main script, select img").count(), 0);

  const { body } = await send(`${scene.url}metrics`);
  const label = String.raw`[a-z]+="(?:[^"\\\p{C}]|\\["\\])*"`;
  const sample = new RegExp(String.raw`^tactus_[a-z_]+(\{${label}(,${label})*\})? [0-9.]+$`, "u");
  for (const line of body.trimEnd().split("\n")) assert(/^# (HELP|TYPE) tactus_/.test(line) || sample.test(line), line);
  const quoted = JSON.stringify(printed);
  assert(body.includes(`tactus_lookahead{federation=${quoted},federate=${quoted},handle="1"} 1\n`));
};

cases.the_metrics_count_what_was_sent_and_received_and_outlast_a_stopped_federate = async () => {
  const scene = await Scene.open();
  assert.match((await send(`${scene.url}metrics`)).body, /^tactus_federations 0$/m);
  await scene.join("chart", "subscribe Buoy Light");
  const buoys = await scene.join("buoys", "regulate 2 publish Buoy Light fleet buoy 7 burst 2 advance 3");
  const has = (...lines) =>
    eventually(lines, async () => {
      const all = (await send(`${scene.url}metrics`)).body.replaceAll('federation="Harbour",', "").split("\n");
      return lines.every((line) => all.includes(line));
    });
  await has(
    'tactus_updates_sent_total{federate="buoys",handle="2"} 14',
    'tactus_updates_received_total{federate="chart",handle="1"} 14',
    'tactus_grants_total{federate="buoys",handle="2"} 1',
    "# TYPE tactus_grants_total counter",
  );
  buoys.kill("SIGSTOP");
  await has(
    'tactus_federate_state{federate="buoys",handle="2",state="stopped"} 1',
    'tactus_logical_time{federate="buoys",handle="2"} 3',
  );
};

cases.the_server_only_reads_and_refuses_other_hosts_names = async () => {
  const { url } = await Scene.open();
  assert.match(url, /^http:\/\/127\.0\.0\.1:/);
  const status = async (path, options) => (await send(url + path, options)).status;
  for (const path of ["", "metrics", "api/state"]) {
    for (const host of ["localhost:9", "127.0.0.1", "[::1]:80"]) {
      assert.equal(await status(path, { headers: { host } }), 200);
    }
    for (const host of ["example.test", "localhost.example.test:80", "127.0.0.1:80@example.test", "127.0.0.10"]) {
      assert.equal(await status(path, { headers: { host } }), 403);
    }
    for (const method of ["POST", "PUT", "DELETE"]) assert.equal(await status(path, { method }), 405);
  }
  assert.equal(await status("nothing"), 404);
  assert.match((await send(`${url}api/objects?federation=%ff&skip=-1`)).body, /^no federation named/);
};

cases.among_512_federates_and_100000_objects_the_blocker_is_in_sight_and_an_object_can_be_found = async () => {
  const scene = await Scene.open();
  await scene.join(
    "ship",
    "crowd 510 regulate 2 constrain listen Signal tar 1 end offer Signal send Signal x",
    "await end",
  );
  await scene.join("yard", "regulate 0.5 publish Buoy Light fleet buoy 100000");
  const page = await visit(scene);
  await shows(page, "#verdict", 'and 507 others wait for grants. They are held back by "yard" (512).');
  assert.equal(await page.locator(".federate").count(), 512);
  assert.equal(await page.locator(".federate button").first().textContent(), "yard");
  await shows(page, "#traffic", "the busiest 100 of 510");
  await shoot(page, "crowd");
  await page.getByLabel("Filter federates").fill("ship-377");
  await eventually("one row", async () => (await page.locator(".federate").count()) === 1);

  await page.getByRole("button", { name: "Objects" }).click();
  await page.getByLabel("Filter objects").fill("buoy-");
  await shows(page, "#pager", "1–100 of 100,000");
  await page.getByLabel("Next page").click();
  await shows(page, "#object-rows td", /^buoy-101$/);
  assert.equal(await page.locator("#object-rows tbody tr").count(), 100);
  await page.getByLabel("Filter objects").fill("BUOY-98765");
  await shows(page, "#pager", "1–1 of 1");
  await shows(page, "#object-rows tr", /buoy-98765Buoyyard \(512\)/);
};

const [name] = process.argv.slice(2);
if (name) {
  await cases[name]();
  await browser?.close();
  assert.deepEqual(faults, []);
  // The runner ends the server and the federates.
  process.exit();
}
console.log(Object.keys(cases).join("\n"));
