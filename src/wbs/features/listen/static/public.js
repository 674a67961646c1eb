// Keeps a station's page for listeners up to date, and plays its stream. The page reads well without it.

const SILENCE_MS = 12_000; // three of the server's heartbeats
const RETRY_MS = 4_000;
const CAPTIONS_KEPT = 6;
const MOST_LAG_SECONDS = 15;

const byId = (id) => document.getElementById(id);
const { base, language } = byId("notices").dataset;
const address = (kind) => `${base}.${kind}?lang=${language}`;

/** Writes only what has changed, or a screen reader would announce it again. */
function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function paragraph(text) {
  return Object.assign(document.createElement("p"), { textContent: text });
}

// What is in force

let bulletin = null;
let clockError = 0; // of this device, in milliseconds
let lost = false;
const cards = new WeakMap(); // each card's message, as JSON

function cardOf(message) {
  const card = byId("card").content.firstElementChild.cloneNode(true);
  const [title, issued, text] = ["h3", ".issued", ".text"].map((it) => card.querySelector(it));
  card.dataset.priority = message.priority;
  title.lang = issued.lang = text.lang = message.language;
  title.textContent = message.title;
  issued.textContent = message.issued_local;
  text.replaceChildren(...message.text.split("\n\n").map(paragraph));
  cards.set(card, JSON.stringify(message));
  return card;
}

/** Leaves each unchanged card where it is, so that nobody loses their place. */
function showCards(list, messages) {
  const shown = new Map([...list.children].map((card) => [cards.get(card), card]));
  const wanted = messages.map((it) => shown.get(JSON.stringify(it)) ?? cardOf(it));
  for (const card of [...list.children]) if (!wanted.includes(card)) card.remove();
  wanted.forEach((card, place) => card === list.children[place] || list.insertBefore(card, list.children[place] ?? null));
}

function show() {
  byId("lost").hidden = !lost;
  if (lost) byId("calm").hidden = true;
  if (!bulletin) return;
  // The server says when a message has gone. Without it, the time must.
  const inForce = (it) => !(lost && it.expires && Date.parse(it.expires) <= Date.now() - clockError);
  const [warnings, messages] = [bulletin.warnings.filter(inForce), bulletin.messages.filter(inForce)];
  const unsure = lost || Boolean(bulletin.notice);
  showCards(byId("warnings"), warnings);
  showCards(byId("messages"), messages);
  write(byId("notice"), bulletin.notice);
  write(byId("headline"), [...new Set(warnings.map((it) => it.title))].join(" · "));
  byId("notice").hidden = !bulletin.notice;
  byId("headline").hidden = !warnings.length;
  byId("calm").hidden = warnings.length > 0 || unsure;
  byId("unknown").hidden = warnings.length > 0 || !unsure;
  byId("routine").hidden = !messages.length;
  byId("silent").hidden = bulletin.on_air;
  byId("as-of").hidden = true;
}

// Captions

let lastCaption = "";
let unworded = 0;

function showCaption(saying) {
  const key = saying ? `${saying.since} ${saying.kind}` : "";
  if (key === lastCaption) return;
  lastCaption = key;
  clearTimeout(unworded);
  if (!saying) return;
  const [box, said] = [byId("captions"), byId("said")];
  const add = () => {
    const line = paragraph(saying.text || box.dataset[saying.kind]);
    if (!saying.text && said.lastChild?.textContent === line.textContent) return;
    if (saying.text) line.lang = saying.language;
    said.append(line);
    while (said.children.length > CAPTIONS_KEPT) said.firstChild.remove();
    box.scrollTop = line.offsetTop - 8;
  };
  // A voice that is a moment late is not worth a line.
  if (saying.kind === "wordless") unworded = setTimeout(add, 3_000);
  else add();
  write(byId("airing"), saying.title);
  byId("airing").lang = saying.language;
  if (navigator.mediaSession) {
    navigator.mediaSession.metadata = new MediaMetadata({ title: saying.title, artist: document.title });
  }
}

// The connection

let source = null;
let heardAt = Date.now();
let nextTry = 0;

function heard(saying) {
  heardAt = Date.now();
  lost = false;
  show();
  showCaption(saying);
}

function take(fresh) {
  bulletin = fresh;
  clockError = Date.now() - Date.parse(fresh.at);
  heard(fresh.saying);
}

function lose() {
  lost = true;
  lastCaption = "";
  byId("said").replaceChildren();
  write(byId("airing"), "");
  show();
}

function connect() {
  source?.close();
  clearTimeout(nextTry);
  source = new EventSource(address("events"));
  source.addEventListener("bulletin", ({ data }) => take(JSON.parse(data)));
  source.addEventListener("saying", ({ data }) => heard(JSON.parse(data)));
  source.addEventListener("error", async () => {
    source.close();
    nextTry = setTimeout(connect, RETRY_MS * (1 + Math.random()));
    // The server may only have no place left for a live page.
    try {
      const answer = await fetch(address("json"));
      if (answer.ok) return take(await answer.json());
    } catch {}
    lose();
  });
}

/** A link that dies without a word raises no error, and neither does a phone that has slept. */
let triedAt = 0;
setInterval(() => {
  if (Date.now() - heardAt < SILENCE_MS) return lost && show();
  lose();
  if (Date.now() - triedAt < SILENCE_MS) return;
  triedAt = Date.now();
  connect();
}, 1_000);

// The sound

const audio = document.querySelector("audio");
const button = byId("play");
let playing = false;
let played = { seconds: 0, at: 0 };

/** A paused stream would go on from where it was, so stopping drops it and playing asks for it afresh. */
function play(wanted) {
  playing = wanted;
  played = { seconds: 0, at: Date.now(), began: 0 };
  button.classList.toggle("playing", wanted);
  write(button, wanted ? button.dataset.stop : button.dataset.play);
  write(byId("sound"), wanted ? byId("sound").dataset.waiting : "");
  if (wanted) audio.src = `${base}.mp3?at=${Date.now()}`;
  else audio.removeAttribute("src");
  audio.load();
  if (wanted) audio.play().catch((error) => error.name === "NotAllowedError" && play(false));
}

button.addEventListener("click", () => play(!playing));
audio.addEventListener("pause", () => playing && audio.paused && !audio.ended && !audio.error && play(false));
audio.addEventListener("timeupdate", () => {
  if (!playing || audio.currentTime <= played.seconds) return;
  played = { seconds: audio.currentTime, at: Date.now(), began: played.began || Date.now() };
  write(byId("sound"), "");
  if ((Date.now() - played.began) / 1_000 - audio.currentTime > MOST_LAG_SECONDS) play(true);
});
setInterval(() => {
  const still = playing ? Date.now() - played.at : 0;
  if (still > 2_000) write(byId("sound"), byId("sound").dataset.waiting);
  if (still > (audio.ended || audio.error ? RETRY_MS : 20_000)) play(true);
}, 1_000);
navigator.mediaSession?.setActionHandler("play", () => play(true));
navigator.mediaSession?.setActionHandler("pause", () => play(false));

if (!audio.paused) play(true); // It was started before this script came.
audio.controls = false;
audio.hidden = true;
for (const id of ["play", "captions", "captions-heading"]) byId(id).hidden = false;
connect();
