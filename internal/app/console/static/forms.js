// @ts-check
// The forms work without this. It brings a group's form back as it was left, and refuses a file that is too large.
"use strict";

/**
 * After Back, a browser would put the old typing into a page with a new stamp, and saving that would undo others'
 * changes. So the form has that switched off, and its entry in the history keeps all its fields, the stamp too.
 * @param {HTMLFormElement} form
 */
function keepDraft(form) {
  /** @type {NodeListOf<HTMLInputElement>} */
  const fields = form.querySelectorAll("input, textarea");
  const [arrival] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"));
  /** @type {Record<string, {value: string, checked: boolean}> | undefined} */
  const draft = history.state?.draft;
  if (draft && arrival?.type === "back_forward") fields.forEach((field) => Object.assign(field, draft[field.name]));
  const keep = () => {
    const entries = Array.from(fields, ({ name, value, checked }) => [name, { value, checked }]);
    history.replaceState({ draft: Object.fromEntries(entries) }, "");
  };
  // A form that nobody has touched comes back as the group is by then.
  if ("typed" in form.dataset) keep();
  else if (arrival?.type !== "back_forward") history.replaceState(null, "");
  form.addEventListener("input", keep);
  form.addEventListener("submit", keep);
}

/**
 * The console stops reading at the limit, and so could not give back the fields that follow the file.
 * @param {HTMLInputElement} chooser
 */
function limitSize(chooser) {
  chooser.addEventListener("change", () => {
    const tooLarge = (chooser.files?.[0]?.size ?? 0) > Number(chooser.dataset.maxBytes);
    chooser.setCustomValidity(tooLarge ? "Choose a CSV file of at most 4 MiB." : "");
  });
}

const drafted = document.querySelector("form[data-draft]");
if (drafted instanceof HTMLFormElement) keepDraft(drafted);
const chooser = document.querySelector("[data-max-bytes]");
if (chooser instanceof HTMLInputElement) limitSize(chooser);
