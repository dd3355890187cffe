// The overview, saving, and the way in and out.
"use strict";

const ANSWERS = {
  ack: "Acknowledged", snooze: "Snoozed", checked: "Answered “checked”", attended: "Answered “an adult is in it”",
  pause: "Paused", ignition: "Ended by the key", fetched: "Ended by someone at an open door",
};

const openIncidents = new Set();

views.home = () => {
  fill("overview", state.steps, stepRow);
  show("unsaved", state.differences.length);
  show("give-back", state.owed);
  show("no-incidents", !state.incidents.length);
  fill("incidents", state.incidents, incident);
};

// Its picture takes a small Pi seconds to draw, and so is asked for only when it is opened.
function incident({ name, time, message, answer, answered_after_s, as_it_rang }) {
  const when = new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const outcome = answer ? `${ANSWERS[answer] ?? answer} after ${Math.round(answered_after_s)} s.` : "Not answered.";
  const source = address(`incidents/${encodeURIComponent(name)}`);
  const waiting = make("p", { className: "hint" }, "Drawing the picture…");
  const picture = make("img", {
    alt: `What the radar saw around the warning of ${when}`,
    hidden: true,
    onload: () => ([picture.hidden, waiting.hidden] = [false, true]),
    onerror: () => (waiting.textContent = "Its recording could not be drawn."),
  });
  const ontoggle = ({ target }) => {
    target.open ? openIncidents.add(name) : openIncidents.delete(name);
    picture.src ||= source;
  };
  return make("details", { className: "card", open: openIncidents.has(name), ontoggle },
    make("summary", {}, when), make("p", {}, message), make("p", { className: "hint" }, outcome),
    !as_it_rang && make("p", { className: "note warn plain" }, "An earlier release kept no settings with this incident. It is drawn with today's, and may show what never happened."),
    waiting, make("a", { href: source, target: "_blank" }, picture));
}

views.finish = () => {
  const { saved, differences, findings, obstacle, managed, unfinished } = state;
  say("finish-title", saved ? "Saved" : "Check and save");
  show("review", !saved);
  show("result", saved && !state.busy);
  say("obstacle", !saved && obstacle);
  say("unfinished", unfinished && `${unfinished} is left out until that phone answers a test.`);
  fill("cautions", state.busy ? [] : state.steps.filter((step) => step.amiss), stepRow);
  say("review-words", differences.length ? `The settings below will change in ${state.path}.` : "Nothing has changed.");
  show("differences", differences.length);
  fill("differences", differences, ({ key, before, after }) =>
    make("div", {}, make("dt", {}, key), make("dd", {}, before && make("del", {}, before), make("ins", {}, after ?? "removed"))));
  say("save", managed ? "Save and start watching" : "Save");
  $("save").disabled = Boolean(obstacle);
  const worstFirst = Object.keys(TONES).flatMap((grade) => findings.filter((each) => each.grade === grade));
  fill("findings", state.findings_hold ? worstFirst : [], ({ part, grade, text }) =>
    row({ tone: TONES[grade], title: capital(part), words: capital(text) }));
  say("backup", state.backup && `The old file is kept as ${state.backup}.`);
  const [words, tone] = result();
  say("result-words", words, `note ${tone}`);
};

const finishTone = () => result()[1];

function result() {
  const has = (grade) => state.findings.some((finding) => finding.grade === grade);
  const { tone, title } = state.present;
  if (!state.saved || state.busy) return [null, ""];
  if (state.findings_hold && has("failed")) return ["Not ready. Mend what is marked, and check again.", "bad"];
  if (tone === "bad") return [`${title}: see the top of the page.`, "bad"];
  if (!state.managed && title === "Not known") return [`To watch the car, run: cabinwatch run --config ${state.path}`, "warn"];
  if (!state.findings_hold) return ["Something has changed since the parts were checked. Check again.", "warn"];
  if (tone === "warn" || has("warning")) return ["The watch is running, but read the warnings.", "warn"];
  const proof = state.demo ? "Put a baby inside, turn the key off, and open and shut a door" : "Sit in the back with the key off, and open and shut a door";
  return [`The watch is running. ${proof}: the phones must ring.`, "good"];
}

views.gate = () => say("take", state.watching ? "Pause the watch" : "Go on");

views.ended = () => {
  show("discarded", state.differences.length);
  show("ended-trial", state.ending === "trial_sleep");
  say("quiet-minutes", `${state.sleep.quiet_min}`);
  const why = { time_up: "Its hour was up. ", trial_sleep: "That lets the Pi try its sleep. " }[state.ending] ?? "";
  const running = state.watching || state.owed;
  say("ended-words", why + (state.demo ? "That was the demo." : running ? "The service runs on its own now." : "The car is not watched."));
};
