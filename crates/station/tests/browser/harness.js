// A real station and a real browser, on loopback.

import { execFileSync, spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const PROGRAM = resolve(process.env.ULP ?? "target/debug/ulp");
const PATIENCE_MS = 30_000;

export const ROCKET = fileURLToPath(new URL("../../../cli/assets/rocket.jpg", import.meta.url));

/** A folder that is removed when this process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "ulp-page-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function openBrowser() {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!executablePath) throw new Error("install Debian's chromium, or name a browser in $CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/**
 * Runs the program to its end, and returns its standard output.
 * @param {string[]} words
 * @param {Buffer} [input]
 */
export const ulp = (words, input) => execFileSync(PROGRAM, words, { input, stdio: "pipe", maxBuffer: 1 << 28 });

/**
 * The packets that `ulp send` makes with these arguments.
 * @param {number} size
 * @param {string[]} words
 * @param {Buffer} [input]
 */
export function packetsOf(size, words, input) {
  const bytes = ulp(["send", ...words, "--packet-size", String(size), "-o", "-"], input);
  return Array.from({ length: bytes.length / size }, (_, index) => bytes.subarray(index * size, (index + 1) * size));
}

/** The program while it runs. It is killed when this process ends. */
export class Station {
  /** @param {string[]} words */
  constructor(words) {
    /** @type {{text: string, at: number}[]} Each line that it has said, with the time. */
    this.said = [];
    this.printed = "";
    this.child = spawn(PROGRAM, words);
    this.child.stdout.on("data", (bytes) => (this.printed += bytes));
    createInterface(this.child.stderr).on("line", (text) => this.said.push({ text, at: Date.now() }));
    this.socket = createSocket("udp4").unref();
    process.on("exit", () => this.child.kill("SIGKILL"));
  }

  /**
   * A station that listens to UDP, once its page is ready.
   * @param {string} folder
   * @param {string} [address]
   */
  static async receive(folder, address = "127.0.0.1:0") {
    const station = new Station(["receive", "udp://127.0.0.1:0", "-o", `${folder}/`, "--serve", address, "--json"]);
    station.socket.connect(Number(await station.after("listening on udp://127.0.0.1:")), "127.0.0.1");
    await Promise.all([once(station.socket, "connect"), station.page()]);
    return station;
  }

  /** What follows these words in the first line that has them. @param {string} words */
  async after(words) {
    for (const started = Date.now(); Date.now() - started < PATIENCE_MS; await sleep(5)) {
      const line = this.said.find(({ text }) => text.includes(words));
      if (line) return line.text.slice(line.text.indexOf(words) + words.length);
    }
    throw new Error(`the station never said "${words}", but only ${JSON.stringify(this.said)}`);
  }

  page() {
    return this.after("serving on ");
  }

  /** @param {Buffer[]} packets */
  hear(packets) {
    for (const packet of packets) this.socket.send(packet);
  }

  /** Ends it as Ctrl-C does, and returns what it printed. */
  async stop() {
    if (this.child.kill("SIGINT")) await once(this.child, "close");
    return this.printed;
  }
}
