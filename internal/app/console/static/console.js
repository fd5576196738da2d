// @ts-check
// The pages work without this. It keeps the live view current, moves through a finished run, and asks before a removal.
"use strict";

// In milliseconds: the pause between two requests, the wait before the page says that it is stale, and before it gives
// a request up.
const pause = 250;
const patience = 3000;
const giveUp = 20000;

/**
 * @param {Node} node
 * @returns {string | null}
 */
function keyOf(node) {
  return node instanceof Element ? node.getAttribute("data-key") : null;
}

/**
 * Makes a node like another of its name, whose children it may take. A node that is replaced or moved would lose the
 * focus, its scroll position and a swipe that is under way. So one with a data-key stays while that key is wanted.
 * @param {Node} node
 * @param {Node} wanted
 */
function patch(node, wanted) {
  if (node.isEqualNode(wanted)) return;
  if (!(node instanceof Element && wanted instanceof Element)) {
    node.nodeValue = wanted.nodeValue;
    return;
  }
  for (const name of node.getAttributeNames()) if (!wanted.hasAttribute(name)) node.removeAttribute(name);
  for (const { name, value } of wanted.attributes) if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  const spare = Array.from(node.childNodes);
  let next = 0;
  for (const child of Array.from(wanted.childNodes)) {
    const key = keyOf(child);
    const at = key === null ? next : spare.findIndex((old, i) => i >= next && keyOf(old) === key);
    const match = spare[at];
    if (match?.nodeName === child.nodeName && keyOf(match) === key) {
      spare.slice(next, at).forEach((old) => old.remove());
      patch(match, child);
      next = at + 1;
    } else {
      node.insertBefore(child, spare[next] ?? null);
    }
  }
  spare.slice(next).forEach((old) => old.remove());
}

/**
 * Asks for the views again and again. A stream would hold one of the six connections that a browser allows all its
 * tabs together, and could fall silent unnoticed.
 * @param {HTMLElement} views
 */
function follow(views) {
  const hold = /** @type {HTMLInputElement} */ (document.getElementById("hold"));
  const stale = /** @type {HTMLElement} */ (document.getElementById("stale"));
  const cause = /** @type {HTMLElement} */ (stale.querySelector("span"));
  const logIn = /** @type {HTMLElement} */ (stale.querySelector("a"));
  const title = document.title;
  let answeredAt = new Date();
  let tag = "";
  /** @type {string | null} */
  let undrawn = null;

  const draw = () => {
    if (undrawn === null || hold.checked) return;
    const wanted = /** @type {HTMLElement} */ (views.cloneNode());
    wanted.innerHTML = undrawn; // The server's templates have escaped it.
    undrawn = null;
    patch(views, wanted);
  };
  /** @param {string} why is empty while all is well. */
  const warn = (why, needsToken = false) => {
    const words = `${why} The last news is from ${answeredAt.toISOString().slice(11, 19)} UTC.`;
    if (why && cause.textContent !== words) cause.textContent = words; // A screen reader says each change.
    stale.hidden = !why;
    logIn.hidden = !needsToken;
    document.title = why ? `Not current · ${title}` : title;
  };
  const ask = async () => {
    const response = await fetch("/views", {
      headers: tag ? { "If-None-Match": tag } : {},
      cache: "no-store",
      redirect: "error",
      signal: AbortSignal.timeout(giveUp),
    });
    const text = await response.text();
    if (response.status === 401) return warn("The console needs a token, and has none that it knows.", true);
    if (response.status !== 304) {
      const fresh = response.headers.get("ETag");
      if (!response.ok || !fresh) return warn(`The console can't be read (HTTP ${response.status}).`);
      tag = fresh;
      undrawn = text;
    }
    answeredAt = new Date(response.headers.get("Date") ?? Date.now()); // By the timeline's clock.
    warn("");
  };
  const keepAsking = async () => {
    const late = setTimeout(() => warn("The process doesn't answer."), patience);
    await ask().catch(() => warn("The process doesn't answer."));
    clearTimeout(late);
    setTimeout(keepAsking, stale.hidden && !document.hidden ? pause : 4 * pause);
    draw();
  };
  hold.addEventListener("change", draw);
  keepAsking();
}

/** @param {HTMLInputElement} slider */
function replay(slider) {
  /** @type {NodeListOf<HTMLElement>} */
  const moments = document.querySelectorAll(".moment");
  const show = () => moments.forEach((moment, i) => { moment.hidden = i !== slider.valueAsNumber; });
  slider.addEventListener("input", show);
  document.addEventListener("click", (event) => {
    const link = event.target instanceof Element && event.target.closest("a[data-moment]");
    if (!link) return;
    slider.value = link.getAttribute("data-moment") ?? "";
    show();
  });
}

const views = document.getElementById("views");
if (views) follow(views);
const slider = document.getElementById("moment");
if (slider instanceof HTMLInputElement) replay(slider);
document.addEventListener("submit", (/** @type {SubmitEvent} */ event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});
