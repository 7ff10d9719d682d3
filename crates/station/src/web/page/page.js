// The live page of a ground station. Text from the air is only ever set as text, and never as markup.

/**
 * @typedef {object} Item A picture or a raw file in the gallery.
 * @property {string} name
 * @property {string} version
 * @property {string | null} callsign
 * @property {string | null} note
 * @property {string} heard_at
 * @property {number | null} packets
 * @property {number | null} packets_sent
 * @property {number | null} width A raw file has none.
 * @property {number | null} height
 * @property {number} bytes
 *
 * @typedef {object} Arriving The picture now arriving.
 * @property {string | null} tag
 * @property {string | null} callsign
 * @property {string | null} note
 * @property {string} heard_at
 * @property {string} scheme
 * @property {number} packets
 * @property {number} repaired
 * @property {number | null} packets_sent
 * @property {number | null} needed
 * @property {boolean | null} whole
 * @property {string | null} error
 * @property {string} map A letter for each cell.
 * @property {number} packets_a_cell
 * @property {boolean} is_arriving
 * @property {Item | null} shown
 *
 * @typedef {object} Loss
 * @property {{sent: number, lost: number, is_over: boolean}[]} pictures
 * @property {number | null} rate
 * @property {string | null} model
 *
 * @typedef {object} Live
 * @property {string} started_at
 * @property {number | null} silent_seconds
 * @property {number} packets
 * @property {number} repaired
 * @property {Arriving | null} now
 * @property {Loss} loss
 * @property {number} gallery_revision
 */

const POLL_MS = 300;
const SLOW_POLL_MS = 1500;
const TIMEOUT_MS = 4000;
const SILENT_AFTER_SECONDS = 10;
const PAGE_ITEMS = 24;

/** @type {Record<string, string>} */
const CELL_STATES = { h: "heard", r: "repaired", d: "damaged", ".": "missing" };

/** The page of the gallery that is shown. */
const gallery = {
  /** How many newer pictures come before it. */
  skip: 0,
  total: 0,
  /** @type {Item[]} */
  items: [],
  /** The name of the picture on the stage, which is left out. */
  onStage: "",
  /** The state of the station for which it was loaded. */
  loadedFor: "",
  /** The name of the picture in the viewer. */
  viewed: "",
};

/** The address of the picture that the stage should show, and whether one is on its way. */
const stage = { wanted: "", isLoading: false };

// Small helpers

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} kind
 * @param {ParentNode} [parent]
 * @returns {T}
 */
function find(selector, kind, parent = document) {
  const found = parent.querySelector(selector);
  if (!(found instanceof kind)) throw new Error(`the page has no ${selector}`);
  return found;
}

/** @param {string} id */
const part = (id) => find(`#${id}`, HTMLElement);

/**
 * Sets an element's text, and hides it if there is none. Text that stays the same keeps the reader's selection.
 * @param {HTMLElement} element
 * @param {string | null} text
 */
function write(element, text) {
  if (element.textContent !== (text ?? "")) element.textContent = text;
  element.hidden = !text;
}

/**
 * @param {number} number
 * @param {string} noun
 */
const count = (number, noun) => `${number.toLocaleString()} ${noun}${number === 1 ? "" : "s"}`;

/** @param {number} share */
const percent = (share) => `${Math.round(100 * share)}%`;

/** @param {number} seconds */
function duration(seconds) {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

/** The viewer's own time of day, with the date unless it is today's. @param {string} timestamp */
function timeOf(timestamp) {
  const time = new Date(timestamp);
  if (time.toDateString() === new Date().toDateString()) return time.toLocaleTimeString();
  return time.toLocaleString([], { dateStyle: "short", timeStyle: "short" });
}

/**
 * @param {HTMLTimeElement} element
 * @param {string} timestamp
 */
function writeTime(element, timestamp) {
  element.dateTime = element.title = timestamp;
  write(element, timeOf(timestamp));
}

/**
 * @param {"pictures" | "thumbnails"} folder
 * @param {Item} item
 */
const addressOf = (folder, item) => `${folder}/${item.name}?version=${item.version}`;

/**
 * @param {HTMLAnchorElement} link
 * @param {Item} item
 */
function offerDownload(link, item) {
  link.href = addressOf("pictures", item);
  link.download = item.name;
}

/** @param {Item} item */
const sizeOf = (item) => (item.width ? `${item.width} × ${item.height}` : count(item.bytes, "byte"));

/** @param {Item} item */
const describe = (item) =>
  `${item.width ? "Picture" : "File"}${item.callsign ? ` from ${item.callsign}` : ""}, ${timeOf(item.heard_at)}`;

/**
 * Gives an element exactly so many marks as its children.
 * @param {HTMLElement} element
 * @param {number} number
 */
function marks(element, number) {
  while (element.childElementCount > number) element.lastElementChild?.remove();
  while (element.childElementCount < number) element.append(document.createElement("i"));
  return [...element.querySelectorAll("i")];
}

/**
 * @param {string} address
 * @returns {Promise<unknown>}
 */
async function fetchJson(address) {
  const response = await fetch(address, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error(`${address}: ${response.status}`);
  return response.json();
}

// The state of the station

/**
 * @param {string} state
 * @param {string} words They are read aloud when they change, so they hold no running time.
 * @param {string} [since]
 */
function showStatus(state, words, since = "") {
  part("status").dataset.state = state;
  write(part("state"), words);
  write(part("since"), since);
}

/** @param {Live} live */
function showStation({ silent_seconds: silence, packets, repaired }) {
  if (silence === null) showStatus("listening", "Listening");
  else if (silence < SILENT_AFTER_SECONDS) showStatus("receiving", "Receiving");
  else showStatus("silent", "Silent", ` for ${duration(silence)}`);
  const mended = repaired ? `, ${repaired.toLocaleString()} repaired` : "";
  write(part("totals"), packets || repaired ? `${count(packets, "packet")} heard${mended}` : null);
}

// The picture now arriving

/** Loads each version out of sight, so that the picture sharpens and never blinks. */
async function loadStage() {
  const picture = find("#picture", HTMLImageElement);
  const address = stage.wanted;
  if (stage.isLoading || !address || picture.getAttribute("src") === address) return;
  stage.isLoading = true;
  const next = new Image();
  next.src = address;
  try {
    await next.decode();
    next.id = picture.id;
    next.alt = picture.alt;
    picture.replaceWith(next);
    part("stage").style.setProperty("--shape", `${next.naturalWidth} / ${next.naturalHeight}`);
  } catch {
    // The next poll tries again.
  }
  stage.isLoading = false;
}

/** @param {Arriving | null} now */
function stageMessage(now) {
  if (!now) return "Waiting for the first packet";
  if (now.shown) return now.shown.width ? null : `A file, not a picture: ${sizeOf(now.shown)}`;
  if (now.error) return "This picture cannot be shown";
  if (!now.is_arriving) return "Too few packets of the last picture were heard";
  return now.needed ? `A new picture: ${count(now.needed, "more packet")} needed` : "A new picture is arriving";
}

/** @param {Arriving} now */
function nextImprovement({ error, needed, shown, whole, scheme, packets_sent: sent }) {
  if (error) return error;
  if (!shown) return needed ? `${count(needed, "more packet")} for a first look` : "More packets are needed";
  if (needed) return `${count(needed, "more packet")} to improve it`;
  if (scheme !== "ulp" || sent === null) return "Each packet improves it";
  return whole ? "The file is whole" : "Complete: all that was sent";
}

/** @param {Arriving} now */
function showMap({ map, packets_a_cell: packetsInCell, packets, repaired }) {
  const element = part("map");
  element.style.setProperty("--columns", map.length <= 96 ? "16" : map.length <= 320 ? "32" : "64");
  marks(element, map.length).forEach((cell, index) => {
    cell.className = `cell ${CELL_STATES[map.charAt(index)]}`;
  });
  element.ariaLabel = `Map of the packets: ${packets} heard and ${repaired} repaired`;
  part("damaged-key").hidden = !map.includes("d");
  write(part("cell-key"), packetsInCell > 1 ? `${packetsInCell} packets in each square` : null);
}

/** @param {Arriving | null} now */
function showArriving(now) {
  const shown = now?.shown ?? null;
  const picture = find("#picture", HTMLImageElement);
  stage.wanted = shown?.width ? addressOf("pictures", shown) : "";
  picture.classList.toggle("previous", !stage.wanted);
  if (shown?.width) picture.alt = describe(shown);
  void loadStage();
  write(part("stage-message"), stageMessage(now));

  part("nothing-yet").hidden = now !== null;
  part("now-details").hidden = now === null;
  if (!now) return;
  const heard = now.packets + now.repaired;
  const sent = now.packets_sent;
  write(part("now-title"), now.is_arriving ? "Now arriving" : "Last heard");
  write(part("callsign"), now.callsign ?? now.tag ?? "No callsign");
  writeTime(find("#heard-at", HTMLTimeElement), now.heard_at);
  write(part("note"), now.note);
  write(part("packets"), sent ? `${heard.toLocaleString()} of ${count(sent, "packet")}` : count(heard, "packet"));
  write(part("size"), shown && sizeOf(shown));
  write(part("needed"), nextImprovement(now));
  showMap(now);
  const download = find("#download-now", HTMLAnchorElement);
  download.hidden = !shown;
  if (shown) offerDownload(download, shown);
}

// The loss so far

/** @param {Loss} loss */
function showLoss({ pictures, rate, model }) {
  const shares = pictures.map(({ sent, lost }) => lost / sent);
  const top = Math.max(0, ...shares) > 0.5 ? 1 : 0.5;
  marks(part("bars"), pictures.length).forEach((bar, index) => {
    const { sent, lost, is_over: isOver } = pictures[index];
    bar.style.height = percent(lost / sent / top);
    bar.className = isOver ? "" : "unfinished";
    bar.title = `${lost} of ${count(sent, "packet")} lost${isOver ? "" : " so far"}`;
  });
  part("bars").ariaLabel = `The loss in each picture, oldest first: ${shares.map(percent).join(", ") || "none yet"}`;
  write(part("plot-top"), percent(top));
  const over = pictures.filter((picture) => picture.is_over).length;
  write(part("loss-rate"), rate === null ? null : `${percent(rate)} in ${count(over, "picture")}`);
  write(part("model"), model && `--loss ${model}`);
  part("advice").hidden = !model;
  part("no-advice").hidden = Boolean(model);
}

// Earlier pictures

/** @param {Item} item */
function makeTile(item) {
  const template = find("#tile", HTMLTemplateElement).content;
  const tile = document.importNode(find("li", HTMLLIElement, template), true);
  const [open, download] = [".open", ".download"].map((link) => find(link, HTMLAnchorElement, tile));
  const [thumbnail, kind] = [find("img", HTMLImageElement, tile), find(".kind", HTMLElement, tile)];
  const showSizeInstead = () => {
    thumbnail.remove();
    write(kind, `${item.width ? "Picture" : "File"} of ${sizeOf(item)}`);
  };
  tile.dataset.address = open.href = addressOf("pictures", item);
  if (item.width) {
    thumbnail.src = addressOf("thumbnails", item);
    thumbnail.addEventListener("error", showSizeInstead);
    open.addEventListener("click", (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      view(item);
    });
  } else {
    showSizeInstead();
    offerDownload(open, item);
  }
  open.ariaLabel = describe(item);
  offerDownload(download, item);
  download.ariaLabel = `Download ${item.name}`;
  write(find("strong", HTMLElement, tile), item.callsign ?? item.name);
  writeTime(find("time", HTMLTimeElement, tile), item.heard_at);
  write(find(".note", HTMLElement, tile), item.note);
  const packets = item.packets && item.packets_sent ? `${item.packets} of ${item.packets_sent} packets` : null;
  write(find(".facts", HTMLElement, tile), packets ?? sizeOf(item));
  return tile;
}

/** Tiles that stay are left in place, so that they keep the keyboard's focus. */
function showGallery() {
  const list = part("gallery");
  const addresses = gallery.items.map((item) => addressOf("pictures", item));
  const tiles = new Map([...list.querySelectorAll("li")].map((tile) => [tile.dataset.address ?? "", tile]));
  tiles.forEach((tile, address) => addresses.includes(address) || tile.remove());
  gallery.items.forEach((item, index) => {
    const tile = tiles.get(addresses[index]) ?? makeTile(item);
    if (list.children[index] !== tile) list.insertBefore(tile, list.children[index] ?? null);
  });

  const { skip, total } = gallery;
  const last = Math.min(skip + PAGE_ITEMS, total);
  part("no-pictures").hidden = gallery.items.length > 0 || skip > 0;
  part("pages").hidden = total <= PAGE_ITEMS && skip === 0;
  write(part("range"), `${(skip + 1).toLocaleString()} to ${last.toLocaleString()} of ${total.toLocaleString()}`);
  for (const id of ["newest", "newer"]) part(id).ariaDisabled = String(skip === 0);
  for (const id of ["oldest", "older"]) part(id).ariaDisabled = String(last === total);
}

async function loadGallery() {
  const { skip } = gallery;
  const answer = await fetchJson(`gallery.json?skip=${skip}&count=${PAGE_ITEMS}`);
  if (skip !== gallery.skip) return;
  const { total, items } = /** @type {{total: number, items: Item[]}} */ (answer);
  gallery.total = total;
  gallery.items = items.filter((item) => item.name !== gallery.onStage);
  if (skip > 0 && skip >= total) await turnTo(0);
  else showGallery();
}

/** @param {number} skip */
async function turnTo(skip) {
  const lastPage = Math.floor((gallery.total - 1) / PAGE_ITEMS) * PAGE_ITEMS;
  gallery.skip = Math.max(0, Math.min(skip, lastPage));
  // If the station does not answer, the next poll says so and loads this page when it can.
  await loadGallery().catch(() => (gallery.loadedFor = ""));
}

/** @param {Item} item */
function view(item) {
  const picture = find("#viewer-picture", HTMLImageElement);
  gallery.viewed = item.name;
  picture.src = addressOf("pictures", item);
  picture.alt = describe(item);
  write(part("viewer-title"), `${describe(item)}, ${sizeOf(item)}`);
  write(part("viewer-note"), item.note);
  offerDownload(find("#viewer-download", HTMLAnchorElement), item);
  const viewer = find("#viewer", HTMLDialogElement);
  if (!viewer.open) viewer.showModal();
}

/** Views the next older picture, or newer one, and turns the page for it if need be. @param {1 | -1} step */
async function viewNext(step) {
  const pictures = () => gallery.items.filter((item) => item.width);
  let next = pictures()[pictures().findIndex((item) => item.name === gallery.viewed) + step];
  if (!next) {
    const { skip } = gallery;
    await turnTo(skip + step * PAGE_ITEMS);
    if (skip !== gallery.skip) next = pictures()[step > 0 ? 0 : pictures().length - 1];
  }
  if (next) view(next);
}

function listenToViewer() {
  const viewer = find("#viewer", HTMLDialogElement);
  /** @type {Record<string, () => unknown>} */
  const buttons = {
    newest: () => turnTo(0),
    newer: () => turnTo(gallery.skip - PAGE_ITEMS),
    older: () => turnTo(gallery.skip + PAGE_ITEMS),
    oldest: () => turnTo(gallery.total),
    previous: () => viewNext(-1),
    next: () => viewNext(1),
    close: () => viewer.close(),
  };
  for (const [id, act] of Object.entries(buttons)) part(id).addEventListener("click", act);
  viewer.addEventListener("click", (event) => event.target === viewer && viewer.close());
  viewer.addEventListener("keydown", ({ key }) => {
    if (key === "ArrowLeft" || key === "ArrowRight") void viewNext(key === "ArrowLeft" ? -1 : 1);
  });
}

// Asking the station

async function poll() {
  const live = /** @type {Live} */ (await fetchJson("live.json"));
  showStation(live);
  showArriving(live.now);
  showLoss(live.loss);
  gallery.onStage = live.now?.shown?.name ?? "";
  const state = `${live.started_at} ${live.gallery_revision} ${gallery.onStage}`;
  if (state !== gallery.loadedFor) {
    await loadGallery();
    gallery.loadedFor = state;
  }
}

async function pollForEver() {
  for (let failures = 0; ; ) {
    try {
      await poll();
      failures = 0;
    } catch {
      // One failure can be a connection that the station had just closed.
      failures += 1;
      if (failures > 1) showStatus("gone", "The station is gone; reconnecting");
    }
    const pause = failures > 1 || document.hidden ? SLOW_POLL_MS : POLL_MS;
    await new Promise((resume) => setTimeout(resume, pause));
  }
}

listenToViewer();
void pollForEver();
