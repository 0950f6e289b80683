// Keeps a page live, runs the countdown and sends commands. The daemon renders all the markup.
const root = document.documentElement;
const live = document.getElementById("live");
const offline = document.getElementById("offline");
const toast = document.getElementById("toast");
const headers = { "Weldline-Page": "1" };
const answerMs = 7000; // the daemon sends an update every 3 s at the least

let revision = Number(document.body.dataset.revision);
let drawnAt = performance.now();
let asking = new AbortController();

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// morph makes one node's children like another's, and so keeps focus, typed text, scrolling and a press under way.
function morph(node, model) {
  const wanted = [...model.childNodes];
  const ids = new Set(wanted.map((child) => child.id));
  for (const child of [...node.children]) {
    if (child.id && !ids.has(child.id)) child.remove();
  }
  let here = node.firstChild;
  for (const want of wanted) {
    let match = here;
    while (want.id && match && match.id !== want.id) match = match.nextSibling;
    if (!match || match.nodeName !== want.nodeName || match.id !== want.id) {
      node.insertBefore(want, here);
      continue;
    }
    while (here !== match) here = removeAndStep(here);
    if (!here.isEqualNode(want)) update(here, want);
    here = here.nextSibling;
  }
  while (here) here = removeAndStep(here);
}

function removeAndStep(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

function update(node, model) {
  if (node.nodeType !== Node.ELEMENT_NODE) {
    node.nodeValue = model.nodeValue;
    return;
  }
  for (const name of node.getAttributeNames()) {
    if (!model.hasAttribute(name) && name !== "open" && name !== "aria-busy") node.removeAttribute(name);
  }
  for (const { name, value } of model.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  morph(node, model);
}

function tick() {
  const timer = live.querySelector("[data-seconds]");
  if (!timer) return;
  const passed = ((performance.now() - drawnAt) / 1000) * timer.dataset.speed;
  const left = Math.max(0, Math.ceil(timer.dataset.seconds - passed));
  const two = (n) => String(n).padStart(2, "0");
  const minutes = Math.floor(left / 60);
  const text = (left < 3600 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`) + `:${two(left % 60)}`;
  if (timer.textContent !== text) timer.textContent = text;
}

async function drawNext() {
  const request = (asking = new AbortController());
  const timeout = setTimeout(() => request.abort(), answerMs);
  try {
    const answer = await fetch(`?after=${revision}&lang=${root.lang}`, { headers, signal: request.signal });
    const upgraded = answer.ok && answer.headers.get("Weldline-Version") !== document.body.dataset.version;
    if (answer.status === 401 || upgraded) location.reload();
    if (!answer.ok || upgraded) throw new Error(answer.statusText);
    const next = document.createElement("template");
    next.innerHTML = await answer.text();
    revision = Number(answer.headers.get("Weldline-Revision"));
    drawnAt = performance.now();
    morph(live, next.content);
    tick();
  } finally {
    clearTimeout(timeout);
  }
}

function showConnected(connected) {
  offline.querySelector("time").textContent = live.querySelector("header time").textContent;
  offline.hidden = connected;
  live.inert = !connected;
}

async function follow() {
  for (;;) {
    if (document.hidden) {
      await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
      revision = 0;
    }
    try {
      await drawNext();
      showConnected(true);
    } catch {
      revision = 0; // asks for the present state
      if (asking.signal.reason === "refresh") continue;
      showConnected(false);
      await sleep(1000);
    }
  }
}

let toastTimer;
function say(text, failed) {
  toast.textContent = text;
  toast.classList.toggle("failed", failed);
  toast.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (toast.hidden = true), failed ? 12000 : 2500);
}

function payloadOf(element) {
  const { command, gun, cap, version, changedAt } = element.dataset;
  const payload = { id: `board-${crypto.getRandomValues(new Uint32Array(3)).join("-")}`, gun };
  if (cap) payload.cap = Number(cap);
  if (version) payload.version = Number(version);
  if (changedAt) payload.changed_at = new Date(Date.parse(changedAt) + performance.now() - drawnAt);
  if (element instanceof HTMLFormElement) {
    const counts = Object.fromEntries([...new FormData(element)].map(([name, text]) => [name, Number(text.replace(/\D/g, ""))]));
    Object.assign(payload, command === "demand" ? { demand: counts } : counts);
  }
  return payload;
}

async function send(element) {
  if (element.hasAttribute("aria-busy")) return;
  element.setAttribute("aria-busy", "true");
  const request = new AbortController();
  setTimeout(() => request.abort(), answerMs);
  try {
    const body = JSON.stringify(payloadOf(element));
    const answer = await fetch(`api/v1/cmd/${element.dataset.command}`, { method: "POST", headers, body, signal: request.signal });
    const reply = await answer.json();
    if (reply.ok) sent(element);
    else say(`${toast.dataset.refused} ${reply.error}`, true);
  } catch {
    say(toast.dataset.unsent, true);
  }
  element.removeAttribute("aria-busy");
}

function sent(element) {
  if (element instanceof HTMLFormElement) {
    say(toast.dataset.sent, false);
    element.reset();
  }
  if (element.dataset.then) location.assign(element.dataset.then);
  else if (document.body.dataset.revision === "0") location.reload();
  else asking.abort("refresh");
}

// Nobody can scroll a wall screen, so what does not fit is shown in turn.
function turnPages() {
  for (const pane of live.querySelectorAll(".pane")) {
    const atEnd = pane.scrollTop + pane.clientHeight >= pane.scrollHeight - 2;
    pane.scrollTo({ top: atEnd ? 0 : pane.scrollTop + 0.85 * pane.clientHeight, behavior: "smooth" });
  }
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("button[data-command]");
  // The second tap of a double tap could land on another cap's button.
  if (button && event.detail < 2) send(button);
  if (event.target.closest("[data-print]")) print();
  if (event.target === toast) toast.hidden = true;
});

document.addEventListener("submit", (event) => {
  if (!event.target.dataset.command) return;
  event.preventDefault();
  send(event.target);
});

for (const link of document.querySelectorAll("[data-language]")) {
  const address = new URL(location);
  address.searchParams.set("lang", link.lang);
  link.href = address;
}

if (revision) follow();
setInterval(tick, 200);
if (root.classList.contains("wall")) setInterval(turnPages, 8000);
