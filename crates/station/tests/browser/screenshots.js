// Screenshots of `ulp demo --serve`, in the folder given.

import { join } from "node:path";
import { Station, openBrowser } from "./harness.js";

const SCREENS = { desktop: { width: 1280, height: 930 }, phone: { width: 390, height: 844 } };

const demo = new Station(["demo", "--serve", "127.0.0.1:0"]);
const browser = await openBrowser();
const page = await browser.newPage({ reducedMotion: "reduce", locale: "en-GB" });
await page.goto(await demo.page());
await page.locator("#note").filter({ hasText: "picture 7 " }).waitFor({ timeout: 120_000 });
await page.locator("#map > :nth-child(n+50).heard").first().waitFor();

// The page keeps its last news from here on, so that every screenshot shows the same moment.
const live = await (await page.request.get(`${await demo.page()}live.json`)).json();
await page.route("**/live.json", (route) => route.fulfill({ json: live }));
for (const [name, size] of Object.entries(SCREENS)) {
  for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
    await page.setViewportSize(size);
    await page.emulateMedia({ colorScheme });
    await page.waitForTimeout(500);
    await page.screenshot({ path: join(process.argv[2] ?? ".", `${name}-${colorScheme}.png`), fullPage: name === "phone" });
  }
}
await Promise.all([browser.close(), demo.stop()]);
