// The car's description, and its sleep.
"use strict";

views.car = () => prefill($("car-form"), { ...state.vehicle, called: state.vehicle.name });

views.sleep = () => {
  const { after_min, proposed_min, obstacle, stage, failure, question } = state.sleep, step = stepNamed("sleep");
  const on = after_min !== null, asking = stage === "woke", form = $("sleep-form");
  const provable = on && !obstacle && ["unproved", "requested", "asleep"].includes(stage);
  const unsaved = state.holding || state.differences.length > 0;
  if (obstacle) say("sleep-verdict", obstacle, `note ${on ? "bad" : "warn"}`);
  else say("sleep-verdict", on && !asking && (stage === "unproved" ? failure : step.words), `note ${step.tone}`);
  show("wake-question", asking);
  say("wake-words", question);
  show("wake-trial", provable);
  say("wake-hint", wakeHint(stage, unsaved));
  show("try-wake", !unsaved && stage === "unproved");
  prefill(form, { after_min: after_min ?? proposed_min });
  show("sleep-form", !asking);
  show("sleep-gain", !on);
  show("sleep-after", !obstacle);
  say("sleep-on", !obstacle && (on ? form.elements.after_min.valueAsNumber !== after_min && "Use this time" : "Turn sleep on"), on ? "" : "primary");
  show("sleep-off", on);
  say("sleep-next", !asking && (on ? "Next: heartbeat" : "Stay awake"), on && unsaved ? "button primary" : "button");
  return `${on} ${stage}`;
};

function wakeHint(stage, unsaved) {
  if (unsaved) return "Save first, and then come back here to prove it.";
  if (stage === "asleep" && state.demo) return "The demo's Pi has played going to sleep, without the wait. Open its door.";
  if (stage !== "unproved") return "Get out and shut every door. When the Pi has been dark for a minute, open one.";
  return "The Pi will power off once, and you will wake it by a door. It takes about ten minutes, and this page ends meanwhile.";
}

const describe = ({ called, description, temperature_unit }) =>
  act("NameVehicle", { name: called.value, description: description.value, temperature_unit: temperature_unit.value });

$("car-form").onchange = () => describe($("car-form").elements); // Also for whoever leaves by a tab.
onSubmit("car-form", async (fields) => (await describe(fields)) && go("sleep"));
onSubmit("sleep-form", ({ after_min }) => act("SetSleep", { after_min: after_min.valueAsNumber }));
$("sleep-off").onclick = () => act("SetSleep", { after_min: null });
$("woke").onclick = () => act("JudgeWake", { woke: true });
$("did-not-wake").onclick = () => act("JudgeWake", { woke: false });
