// Asks the car for its state, and shows one step of it. Text is only ever set as text.
"use strict";

const POLL_MS = 400;
const PATIENCE_MS = 6000;
const MARKS = {
  good: ["✓", "Good"], warn: ["!", "Warning"], bad: ["✕", "Bad"], kept: ["•", "As it was"], open: ["", "Not done"],
};
const TONES = { failed: "bad", warning: "warn", ok: "good" };
const LAST_MINUTES = 10;

const views = {}; // Each section's function, which shows it and may give the stage that it is at.
let state = null;
let refusal = null; // Why the last request was turned down.
let lost = null; // Why the car does not answer.
let place = null; // What is on the screen, so that something new begins at its top.
let asked = 0, answered = 0;

const $ = (id) => document.getElementById(id);
const address = (path) => path + location.search; // The token.
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const stepNamed = (name) => state.steps.find((step) => step.name === name);
const route = () => location.hash.split("/").slice(1); // No id is named, so the browser does not jump.
const go = (path) => (location.hash = `/${path}`);
const stepRow = (step) => row(step, () => go(step.name));

function show(id, visible) {
  $(id).hidden = !visible;
}

// Sets the words, and hides an element that has none. A screen reader hears only of changes.
function say(id, words, classes) {
  const element = $(id);
  if (element.textContent !== (words || "")) element.textContent = words || "";
  if (classes !== undefined) element.className = classes;
  element.hidden = !words;
}

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter(Boolean));
  return element;
}

// Rebuilds a list only when it has changed, so that focus and a finger's tap are not lost.
function fill(id, items, build) {
  const key = JSON.stringify(items);
  if ($(id).filledWith === key) return;
  $(id).filledWith = key;
  $(id).replaceChildren(...items.map(build));
}

function row({ tone, title, words }, onclick) {
  const [sign, name] = MARKS[tone];
  const mark = make("span", { className: `mark ${tone}` }, sign);
  mark.setAttribute("role", "img");
  mark.setAttribute("aria-label", name);
  const text = make("span", {}, make("strong", {}, title), words && make("small", {}, words));
  return make("li", {}, make(onclick ? "button" : "div", { className: "row", onclick }, mark, text));
}

// What is half typed outlives a reload, unless it is a secret.
function prefill(form, values, scope = "") {
  const key = `${location.search} ${form.id} ${scope}`;
  if (form.scope === key) return;
  form.scope = key;
  const all = { ...values, ...JSON.parse(sessionStorage.getItem(key)) };
  const fields = [...form.elements].filter((field) => field.name);
  const held = (field) => (field.type === "checkbox" ? "checked" : "value");
  for (const field of fields) field[held(field)] = all[field.name] ?? "";
  form.oninput = () => {
    const typed = fields.filter((field) => !("secret" in field.dataset)).map((field) => [field.name, field[held(field)]]);
    sessionStorage.setItem(key, JSON.stringify(Object.fromEntries(typed)));
    render();
  };
}

// Shows the fields that are for this kind, and keeps the others out of what is sent.
function showFieldsFor(form, kind) {
  for (const label of form.querySelectorAll("[data-for]")) {
    label.hidden = label.control.disabled = !label.dataset.for.split(" ").includes(kind);
  }
}

// Says how a step stands, if there is anything wrong with it.
function sayIfAmiss(id, { tone, words }) {
  say(id, ["warn", "bad"].includes(tone) && words, `note ${tone}`);
}

function onSubmit(id, handle) {
  $(id).onsubmit = (event) => {
    event.preventDefault();
    handle(event.target.elements);
  };
}

async function exchange(path, options) {
  const number = ++asked;
  try {
    const response = await fetch(address(path), { signal: AbortSignal.timeout(PATIENCE_MS), ...options });
    if (!response.ok) return await response.text();
    const fresh = await response.json();
    if (number > answered) [state, answered] = [fresh, number];
    return null;
  } catch {
    return "The car does not answer. Come nearer to it, or see whether setup is still running.";
  }
}

// Gives whether it was obeyed.
async function act(what, fields = {}) {
  refusal = await exchange("act", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ do: what, ...fields }),
  });
  render();
  return !refusal;
}

async function poll() {
  lost = await exchange("state");
  if (!state?.over) setTimeout(poll, POLL_MS);
  render();
}

function currentStep() {
  const [named] = route();
  if (named === "home" || named === "finish" || stepNamed(named)) return named;
  history.replaceState(null, "", state.first ? "#/radar" : state.sleep.stage === "woke" ? "#/sleep" : "#/home");
  return currentStep();
}

function sectionFor(step) {
  if (state.over) return "ended";
  if (["home", "car", "sleep", "finish"].includes(step)) return step;
  if (step === "phones" && !route()[1] && !(state.holding && state.phone.chosen)) return step;
  if (!state.holding) return "gate";
  if (step === "phones") return state.phone.chosen ? "phone" : ["first", "second"].includes(route()[1]) ? "adding" : step;
  return step in PARTS ? "part" : step === "seats" ? "calibration" : step;
}

function render() {
  say("notice", state?.over ? null : lost || refusal || state?.notice);
  if (!state) return;
  const step = currentStep(), section = sectionFor(step);
  for (const each of document.querySelectorAll("section")) each.hidden = each.id !== section;
  renderHeader();
  renderTabs(step);
  say("busy", state.busy && `${state.busy}…`);
  const stage = views[section]?.();
  if (state.demo) renderDemo(step);
  const heading = $(section).querySelector("h1");
  if (place === `${section} ${heading.textContent} ${stage}`) return;
  place = `${section} ${heading.textContent} ${stage}`;
  document.querySelector("main").scrollTo(0, 0);
  heading.focus({ preventScroll: true });
}

function renderHeader() {
  const { tone, title, words } = lost ? { tone: "warn", title: "Not known" } : state.present;
  const minutes = `${state.minutes_left} minute${state.minutes_left === 1 ? "" : "s"}`;
  say("car-name", state.vehicle.name);
  say("present", !state.over && title, tone);
  say("present-words", !state.over && words, tone);
  const unsaved = state.differences.length ? " Save now, or your changes are lost." : "";
  say("time-left", !state.over && state.minutes_left <= LAST_MINUTES && `Setup ends in ${minutes}.${unsaved}`);
  for (const each of document.querySelectorAll(".limit")) {
    const limit = `Setup ends by itself after an hour: ${minutes} to go.`;
    if (each.textContent !== limit) each.textContent = limit;
  }
}

function renderTabs(current) {
  document.querySelector("footer").hidden = state.over;
  for (const link of document.querySelectorAll("nav a")) {
    const names = link.dataset.steps?.split(" ") ?? [link.hash.slice(2)];
    const tone = lost ? "" : link.dataset.steps ? toneOf(names.map(stepNamed)) : names[0] === "finish" ? finishTone() : "";
    link.className = tone && `is-${tone}`;
    link.setAttribute("aria-label", link.textContent + ({ good: ", done", warn: ", warning", bad: ", bad" }[tone] ?? ""));
    names.includes(current) ? link.setAttribute("aria-current", "step") : link.removeAttribute("aria-current");
  }
}

function toneOf(steps) {
  const has = (tone) => steps.some((step) => step.tone === tone);
  const done = has("good") && steps.every((step) => !step.needed || step.tone === "good");
  return has("bad") ? "bad" : has("warn") ? "warn" : done ? "good" : "";
}

addEventListener("hashchange", () => {
  refusal = null;
  render();
});

addEventListener("DOMContentLoaded", () => {
  for (const button of document.querySelectorAll("[data-do]")) {
    button.onclick = () => act(button.dataset.do, { step: button.dataset.step });
  }
  for (const field of document.querySelectorAll("[data-literal]")) {
    Object.assign(field, { autocapitalize: "none", autocomplete: "off", spellcheck: false });
  }
  poll();
});
