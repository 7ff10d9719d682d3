// Two benchmarks on loopback: a busy station with many viewers, and a folder with many pictures.

import { copyFileSync, readdirSync } from "node:fs";
import { Agent, get } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ROCKET, Station, openBrowser, packetsOf, scratchFolder, ulp } from "./harness.js";

const PACKETS_A_SECOND = 2000;
const PICTURES = 30;
const VIEWERS = 100;
const STALLED_VIEWERS = 20;
const POLL_MS = 300;
const FOLDER_PICTURES = 10_000;

/** @typedef {{address: string, at: number}} Sighting The address of a version of a picture, and when it was all there. */

/**
 * @param {string} what
 * @param {number} value
 * @param {number} limit
 */
function atMost(what, value, limit) {
  console.log(`${value <= limit ? "ok    " : "MISSED"} ${what}: ${value}, target at most ${limit}`);
  if (!(value <= limit)) process.exitCode = 1;
}

/**
 * Fetches what the page would, and decodes nothing, until the station ends.
 * @param {string} site
 * @param {Sighting[]} sightings
 */
async function watch(site, sightings) {
  const agent = new Agent({ keepAlive: true });
  /** @param {string} address @returns {Promise<string>} The answer, if it is JSON. */
  const load = (address) =>
    new Promise((resolve, reject) => {
      get(site + address, { agent }, (answer) => {
        let text = "";
        answer.on("data", (bytes) => address.includes(".json") && (text += bytes));
        answer.on("end", () => resolve(text)).on("error", reject);
      }).on("error", reject);
    });
  const thumbnails = new Set();
  await sleep(Math.random() * POLL_MS);
  for (let revision = 0; ; await sleep(POLL_MS)) {
    const live = JSON.parse(await load("live.json"));
    const shown = live.now?.shown;
    const address = shown && `pictures/${shown.name}?version=${shown.version}`;
    if (address && address !== sightings.at(-1)?.address) {
      await load(address);
      sightings.push({ address, at: Date.now() });
    }
    if (revision === live.gallery_revision) continue;
    revision = live.gallery_revision;
    for (const { name, version } of JSON.parse(await load("gallery.json?count=24")).items) {
      const thumbnail = `thumbnails/${name}?version=${version}`;
      if (name !== shown?.name && !thumbnails.has(thumbnail)) await load(thumbnail);
      if (name !== shown?.name) thumbnails.add(thumbnail);
    }
  }
}

/**
 * Asks for far more than any buffer holds, and reads none of it.
 * @param {URL} picture
 */
function stall(picture) {
  const socket = connect(Number(picture.port), picture.hostname).pause().unref();
  socket.on("error", () => socket.destroy());
  socket.write(`GET ${picture.pathname} HTTP/1.1\r\nHost: ${picture.host}\r\n\r\n`.repeat(60));
}

/**
 * The longest that a viewer waited from the decoding of a version until it had that one or a later one.
 * @param {Station} station
 * @param {Sighting[]} sightings
 */
function longestWait(station, sightings) {
  /** @type {Map<string, number>} */
  const decodedAt = new Map();
  for (const { text, at } of station.said) {
    const [, tag, bytes] = text.match(/\[(\w+)\].* from (\d+) bytes.*->/) ?? [];
    if (tag && !decodedAt.has(`${tag}.png?version=${bytes}-`)) decodedAt.set(`${tag}.png?version=${bytes}-`, at);
  }
  const versions = [...decodedAt.keys()];
  // A picture that improves after the next has begun does so in the gallery, and not on the stage.
  const tags = [...new Set(versions.map((version) => version.slice(0, 8)))];
  const rank = (/** @type {string} */ version) => tags.indexOf(version.slice(0, 8));
  const staged = versions.filter((version, index) => versions.slice(0, index).every((old) => rank(old) <= rank(version)));
  const seen = sightings.map(({ address, at }) => ({ at, index: staged.findIndex((version) => address.includes(version)) }));
  const waits = staged.map(
    (version, index) => (seen.find((sighting) => sighting.index >= index)?.at ?? Infinity) - (decodedAt.get(version) ?? 0),
  );
  return waits.length > 0 ? Math.max(...waits) : Infinity;
}

/** @param {import("playwright-core").Browser} browser */
async function busyStation(browser) {
  const options = [ROCKET, "--codec", "spiht-ac", "--loss", "uniform:90%", "--packets", "2000"];
  const pictures = Array.from({ length: PICTURES }, (_, number) => packetsOf(40, [...options, "--note", `${number}`]));
  const air = pictures.flat();
  const station = await Station.receive(scratchFolder());
  const site = await station.page();

  /** @type {Sighting[]} */
  const inBrowser = [];
  const page = await browser.newPage();
  await page.exposeFunction("sighted", (/** @type {Sighting} */ sighting) => inBrowser.push(sighting));
  await page.goto(site);
  await page.evaluate(() => {
    const tell = () => {
      const address = document.querySelector("#picture")?.getAttribute("src");
      requestAnimationFrame(() => Reflect.get(window, "sighted")({ address, at: Date.now() }));
    };
    new MutationObserver(tell).observe(document.querySelector("#stage") ?? document, { childList: true });
  });
  const scripted = Array.from({ length: VIEWERS - STALLED_VIEWERS - 1 }, () => /** @type {Sighting[]} */ ([]));
  let hasEnded = false;
  for (const sightings of scripted) watch(site, sightings).catch((error) => hasEnded || Promise.reject(error));
  void station.after("-> ").then((file) => {
    const picture = new URL(`pictures/${file.split("/").at(-1)}`, site);
    for (let viewer = 0; viewer < STALLED_VIEWERS; viewer += 1) stall(picture);
  });

  const started = performance.now();
  for (let sent = 0; sent < air.length; await sleep(2)) {
    const due = Math.min(sent + 100, Math.floor(((performance.now() - started) / 1000) * PACKETS_A_SECOND));
    station.hear(air.slice(sent, due));
    sent = due;
  }
  const seconds = (performance.now() - started) / 1000;
  await sleep(2000);
  hasEnded = true;
  await page.close();
  const { packets } = JSON.parse(await station.stop());

  console.log(`${air.length} packets in ${seconds.toFixed(1)} s, to ${VIEWERS} viewers of whom ${STALLED_VIEWERS} stall`);
  atMost("packets lost", air.length - packets, 0);
  atMost("milliseconds from decoding to Chromium's screen, at worst", longestWait(station, inBrowser), 1000);
  const worst = Math.max(...scripted.map((sightings) => longestWait(station, sightings)));
  atMost("milliseconds from decoding to any other viewer, at worst", worst, 1000);
}

/** @param {import("playwright-core").Browser} browser */
async function fullFolder(browser) {
  const folder = scratchFolder();
  ulp(["receive", "-", "-o", folder], Buffer.concat(packetsOf(256, [ROCKET, "--max-side", "160", "--codec", "spiht-ac"])));
  const [picture] = readdirSync(folder);
  for (let number = 1; number < FOLDER_PICTURES; number += 1) {
    copyFileSync(join(folder, picture), join(folder, `${number.toString(16).padStart(8, "0")}.png`));
  }
  const page = await browser.newPage();

  const started = performance.now();
  const station = await Station.receive(folder);
  await page.goto(await station.page());
  await page.locator("#range").filter({ hasText: FOLDER_PICTURES.toLocaleString("en-US") }).waitFor();
  await page.locator("#gallery .open").first().click();
  await page.locator("#viewer-picture").evaluate((image) => /** @type {HTMLImageElement} */ (image).decode());
  const what = `milliseconds from the start, with ${FOLDER_PICTURES} pictures, until all are listed and one is open`;
  atMost(what, Math.round(performance.now() - started), 2000);
  await station.stop();
}

const browser = await openBrowser();
await busyStation(browser);
await fullFolder(browser);
await browser.close();
