// The parts that are tried before they are kept: the wires, and the heartbeat.
"use strict";

const PARTS = {
  ignition: {
    next: ["door", "doors"],
    intro: "The watch begins when the key goes off. You will turn it on and off once.",
    usual: { source: "gpio", line: 17 },
    on: ["Turn the key on", "It is on", "on"],
    off: ["Now turn it off", "It is off", "off"],
  },
  door: {
    next: ["temperature", "thermometer"],
    intro: "With a signal from the doors, the car knows who can have got in or out. Set the roof lamp's switch to “door”. You will open each door and the boot in turn.",
    usual: { source: "gpio", line: 27 },
    on: ["Open any door", "It is open", "open"],
    off: ["Now shut every door", "They are shut", "shut"],
  },
  lock: {
    next: ["seats", "seats"],
    intro: "Starts the watch as soon as the car is locked.",
    usual: { source: "gpio", line: 22 },
    on: ["Lock the car", "It is locked", "locked"],
    off: ["Now unlock it", "It is unlocked", "unlocked"],
  },
  temperature: {
    next: ["sounder", "siren"],
    intro: "In a hot cabin, a warning becomes an alarm at once.",
    usual: { path: "/sys/bus/w1/devices/28-*/w1_slave" },
  },
  sounder: {
    next: ["seats", "seats"],
    intro: "A siren that needs no network. The test sounds it for a second.",
    usual: { line: 18 },
  },
  heartbeat: {
    next: ["finish", "finish"],
    intro: "A car whose Pi is dead cannot tell you so. A monitor on the internet can, when the car's regular ping stops.",
    usual: {},
  },
};

const ONE_FOR_EACH_DOOR = ["line", "path", "topic", "key", "signal"];
const commaList = (text) => text.split(",").map((each) => each.trim()).filter(Boolean);

views.part = () => {
  const part = currentStep(), { parts, fitted, check, heartbeat_min } = state.wiring, form = $("part-form");
  const checking = check?.part === part, inUse = fitted.includes(part), [next, nextWords] = PARTS[part].next;
  say("part-title", stepNamed(part).title);
  say("part-intro", PARTS[part].intro);
  sayIfAmiss("part-verdict", stepNamed(part));
  show("part-form", !checking);
  show("check", checking);
  show("part-remove", part !== "ignition" && inUse);
  say("part-skip", stepNamed(part).tone !== "open" ? `Next: ${nextWords}` : part !== "ignition" && "Skip this");
  $("part-skip").href = $("check-next").href = `#/${next}`;
  const values = state.demo?.parts[part] ?? { ...PARTS[part].usual, ...parts[part] };
  prefill(form, Object.fromEntries(Object.entries(values).map(([key, value]) => [key, [value].flat().join(", ")])), part);
  showFieldsFor(form, PARTS[part].on ? form.elements.source.value : part);
  show("other-values", !form.elements.on_values.disabled);
  show("several-doors", part === "door");
  show("heartbeat-steps", part === "heartbeat");
  const sleeps = state.sleep.after_min !== null, minutes = Math.ceil(heartbeat_min);
  say("heartbeat-monitor", `Make a free check at healthchecks.io${sleeps ? "" : ", or a push monitor in Uptime Kuma"}.`);
  say("heartbeat-period", sleeps
    ? `Since the Pi sleeps, give it a period of 365 days, and a grace time of ${minutes + 5} minutes or more.`
    : `Give it a period of ${minutes} minutes, and a grace time that covers a garage with no signal.`);
  form.elements.url.placeholder = inUse ? "As it is now" : "https://hc-ping.com/…";
  show("other-wires", part !== "heartbeat" && !checking);
  fill("parts", state.steps.filter(({ name }) => name in PARTS && name !== part && name !== "heartbeat"), stepRow);
  if (checking) renderCheck(check, nextWords);
  return checking && check.stage;
};

function renderCheck(check, nextWords) {
  const { big, words, confirm, tone } = checkWords(check);
  const learned = check.stage === "learned", asking = check.part === "sounder" && check.stage === "ask";
  $("check-card").className = `card stage ${tone === "waiting" ? tone : tone ? `is-${tone}` : ""}`;
  say("check-big", big);
  say("check-words", words && capital(words));
  say("check-confirm", confirm);
  say("check-back", learned || check.stage === "refused" ? "Try again" : asking ? "I heard nothing" : "Cancel");
  say("check-next", learned && `Next: ${nextWords}`);
  show("check-flip", asking);
  show("check-skip", check.skippable);
  fill("doors", Object.entries(check.signals ?? {}), ([door, signal]) =>
    row({ tone: signal ? "good" : "bad", title: capital(door), words: !signal && "It gives no signal." }));
}

function checkWords({ part, stage, problem, inverted, reads, value_c, door, signals }) {
  const { on, off } = PARTS[part];
  const lamp = part === "door" && "A roof lamp can take a minute to go out.";
  if (stage === "refused") return { big: "Not accepted", words: problem, tone: "bad" };
  if (stage === "ask_on") return { big: on[0], words: problem, confirm: on[1] };
  if (stage === "ask_off") return { big: off[0], words: problem, confirm: off[1] };
  if (stage === "ask_open") return { big: `Open the ${door}`, words: problem || "Keep the others shut.", confirm: "It is open" };
  if (stage === "await_shut") return { big: "Shut every door", words: problem || lamp, tone: "waiting" };
  if (stage.startsWith("read")) return { big: "One moment", words: problem || (stage === "read_off" && lamp), tone: "waiting" };
  if (part === "door") {
    const { tone, words } = stepNamed(part);
    if (tone !== "good") return { big: "Not every door is heard", words, tone };
    return { big: "Every door is heard", words: `All ${Object.keys(signals).length} that you opened gave a signal.`, tone };
  }
  if (part === "temperature") {
    const inFahrenheit = value_c !== null && ` (${Math.round(value_c * 1.8 + 32)} °F)`;
    const big = value_c === null ? "No reading" : `${value_c.toFixed(1)} °C${inFahrenheit}`;
    if (stage === "learned") return { big, words: "The thermometer works.", tone: "good" };
    return { big, words: "Is that the temperature in the cabin?", confirm: "That is about right" };
  }
  if (part === "sounder") {
    if (stage === "learned") return { big: "The siren works", tone: "good" };
    return { big: "Did it sound once?", confirm: "Yes, and it is quiet now" };
  }
  if (part === "heartbeat") {
    if (stage === "learned") return { big: "The heartbeat works", words: "The pings go on once you have saved.", tone: "good" };
    return { big: "One ping was sent", words: "Does the monitor's own page show it, under this car's check?", confirm: "Yes, it shows the ping" };
  }
  const now = reads === null ? "nothing" : (reads ? on : off)[2];
  const wired = inverted ? "It is wired inverted, and that is allowed for." : "It is wired the plain way.";
  return { big: `It works, and reads ${now}`, words: `${wired} Switch it again to see it follow.`, tone: "good" };
}

function partKeys() {
  const value = ({ name, value }) => {
    const several = currentStep() === "door" && ONE_FOR_EACH_DOOR.includes(name) && value.includes(",");
    if (several || (name === "on_values" && value.trim())) return commaList(value);
    return name === "line" && /^ *\d{1,3} *$/.test(value) ? Number(value) : value.trim() || null;
  };
  const fields = [...$("part-form").elements].filter((field) => field.name && !field.disabled);
  return Object.fromEntries(fields.map((field) => [field.name, value(field)]));
}

onSubmit("part-form", () => act("TryPart", { part: currentStep(), keys: partKeys() }));
$("part-remove").onclick = () => act("RemovePart", { part: currentStep() });
$("check-flip").onclick = () =>
  act("TryPart", { part: "sounder", keys: { ...partKeys(), invert: !state.wiring.check.inverted } });
