// One flight, as a viewer sees it. The tests run in order, and each goes on from the one before.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { ROCKET, Station, openBrowser, packetsOf, scratchFolder } from "./harness.js";

const MARKUP = `<img src=x onerror="document.title='broken'"><script>document.title='broken'</script> &amp; <b>é</b>`;

/** @param {string} note */
const photo = (note) =>
  packetsOf(256, [ROCKET, "--codec", "spiht-ac", "--loss", "uniform:90%", "--callsign", "N0CALL", "--note", note]);
const [first, second] = [photo(MARKUP), photo("the second")];

const folder = scratchFolder();
let station = await Station.receive(folder);
const address = await station.page();
const browser = await openBrowser();
const page = await browser.newPage();
after(() => Promise.all([browser.close(), station.stop()]));

/** @type {string[]} */
const faults = [];
let loads = 0;
page.on("load", () => (loads += 1));
page.on("pageerror", (error) => faults.push(error.message));
page.on("request", (request) => request.url().startsWith(address) || faults.push(`fetched ${request.url()}`));
page.on("console", (message) => message.text().includes("Content Security") && faults.push(message.text()));

/**
 * Waits until an element shows this text.
 * @param {string} selector
 * @param {string | RegExp} hasText
 */
const sees = (selector, hasText) => page.locator(selector).filter({ hasText }).first().waitFor();

/** How much fine detail the picture on the stage has: the mean step between pixels side by side. */
const detail = () =>
  page.evaluate(() => {
    const picture = /** @type {HTMLImageElement} */ (document.querySelector("#picture"));
    const { naturalWidth: width, naturalHeight: height } = picture;
    const canvas = new OffscreenCanvas(width, height).getContext("2d");
    canvas?.drawImage(picture, 0, 0);
    const samples = canvas?.getImageData(0, 0, width, height).data ?? new Uint8ClampedArray();
    return samples.subarray(4).reduce((sum, sample, index) => sum + Math.abs(sample - samples[index]), 0) / samples.length;
  });

/** @param {string} selector */
async function downloadBy(selector) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.locator(selector).first().click()]);
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

test("the page waits, and then says how many packets the first look needs", async () => {
  await page.goto(address);
  await sees("#state", "Listening");
  station.hear(first.slice(0, 2));
  await sees("#needed", /\d+ more packets for a first look/);
  await sees("#state", "Receiving");
});

test("the picture appears, and sharpens with no reload", async () => {
  station.hear(first.slice(6, 24));
  await sees("#packets", "20 of 64 packets");
  await sees("#needed", "to improve it");
  await page.locator("#picture").waitFor();
  const coarse = await detail();
  assert.deepEqual([await page.locator("#map .heard").count(), await page.locator("#map .missing").count()], [20, 44]);

  station.hear(first.slice(24));
  const bytes = (await station.after("60 of 64 packets")).match(/from (\d+) bytes/)?.[1];
  await page.locator(`#picture[src*="version=${bytes}-"]`).waitFor();
  assert.ok(coarse > 0 && (await detail()) > 1.1 * coarse, `${coarse} and then ${await detail()}`);
  assert.equal(loads, 1);
});

test("a damaged packet shows as repaired", async () => {
  const damaged = Buffer.from(first[3]);
  damaged[30] ^= 1;
  station.hear([damaged]);
  await page.locator("#map > :nth-child(4).repaired").waitFor();
  await sees("#totals", "60 packets heard, 1 repaired");
});

test("a note full of markup is shown as text", async () => {
  assert.equal(await page.locator("#note").innerText(), MARKUP);
  assert.equal(await page.locator("#note *").count(), 0);
  assert.equal(await page.locator("#callsign").innerText(), "N0CALL");
});

test("the picture moves to the gallery when the next begins, and the loss is plotted", async () => {
  assert.equal(await page.locator("#gallery li").count(), 0);
  station.hear(second.filter((_, index) => index % 4 > 0));
  await sees("#note", "the second");
  await sees("#gallery .note", MARKUP);
  assert.equal(await page.locator("#gallery li").count(), 1);
  assert.equal(await page.locator("#gallery .note *").count(), 0);
  await page.locator("#gallery img").evaluate((image) => /** @type {HTMLImageElement} */ (image).decode());
  await page.locator('#bars > [title="16 of 64 packets lost"]').waitFor();
  await sees("#model", "--loss exponential:15%");
});

test("an earlier picture opens by keyboard, and downloads", async () => {
  await page.locator("#download-now").focus();
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await sees("#viewer-note", MARKUP);
  const { name, bytes } = await downloadBy("#viewer-download");
  assert.ok(bytes.equals(readFileSync(join(folder, name))));
  await page.keyboard.press("Escape");
  await page.locator("#viewer").waitFor({ state: "hidden" });
  assert.equal(await page.locator("#gallery .open:focus").count(), 1);
});

test("a raw file is a download, and is never rendered", async () => {
  const file = Buffer.from("<script>document.title='broken'</script>");
  station.hear(packetsOf(256, ["--raw", "-"], file));
  await sees("#stage-message", "A file, not a picture");
  assert.deepEqual((await downloadBy("#download-now")).bytes, file);
});

test("it fits a phone, in light and dark", async () => {
  await page.setViewportSize({ width: 320, height: 640 });
  const grounds = new Set();
  for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
    await page.emulateMedia({ colorScheme });
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
    grounds.add(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
  }
  assert.equal(grounds.size, 2);
});

test("it says when the station is silent or gone, and finds it again with its pictures", async () => {
  await sees("#status", /Silent for \d+ s/);
  await station.stop();
  await sees("#state", "The station is gone");
  station = await Station.receive(folder, new URL(address).host);
  await sees("#state", "Listening");
  await page.locator("#gallery li").nth(2).waitFor();
  assert.deepEqual(await page.locator("#gallery .note").allTextContents(), ["", "the second", MARKUP]);
});

test("all that ran no foreign script, and fetched nothing from elsewhere", async () => {
  assert.deepEqual({ faults, loads, title: await page.title() }, { faults: [], loads: 1, title: "ulp ground station" });
});
