// @ts-check
// The pages work without this. It keeps the live view current, moves through a finished run, and asks before a removal.
"use strict";

/**
 * @param {HTMLElement} views
 * @returns {HTMLElement[]}
 */
function boxesIn(views) {
  return Array.from(views.querySelectorAll(".scroll"));
}

/** @param {HTMLElement} views */
function follow(views) {
  const hold = /** @type {HTMLInputElement} */ (document.getElementById("hold"));
  const stale = /** @type {HTMLElement} */ (document.getElementById("stale"));
  const source = new EventSource("/live");
  /** @type {string | null} */
  let latest = null;
  const draw = () => {
    if (latest === null || hold.checked) return;
    const before = boxesIn(views).map((box) => ({ left: box.scrollLeft, focused: box === document.activeElement }));
    views.innerHTML = latest; // The server's templates have escaped it.
    // Whoever is scrolling a table or the map, by keyboard too, goes on where they were.
    boxesIn(views).forEach((box, i) => {
      box.scrollLeft = before[i]?.left ?? 0;
      if (before[i]?.focused) box.focus({ preventScroll: true });
    });
  };
  source.addEventListener("views", (/** @type {MessageEvent<string>} */ event) => {
    latest = JSON.parse(event.data);
    stale.hidden = true;
    draw();
  });
  source.addEventListener("error", () => { stale.hidden = false; });
  hold.addEventListener("change", draw);
}

/** @param {HTMLInputElement} slider */
function replay(slider) {
  /** @type {NodeListOf<HTMLElement>} */
  const moments = document.querySelectorAll(".moment");
  slider.addEventListener("input", () => moments.forEach((moment, i) => { moment.hidden = i !== slider.valueAsNumber; }));
}

const views = document.getElementById("views");
if (views) follow(views);
const slider = document.getElementById("moment");
if (slider instanceof HTMLInputElement) replay(slider);
document.addEventListener("submit", (/** @type {SubmitEvent} */ event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});
