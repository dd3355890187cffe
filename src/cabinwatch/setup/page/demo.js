// The demo's car and phones.
"use strict";

function renderDemo(step) {
  const { controls, notification, speed } = state.demo;
  const fourth = { lock: "lock", temperature: "cabin", finish: "cabin" }[step] ?? "radar"; // All six do not fit.
  const wanted = ["inside", "key", "door", fourth].map((name) => controls.find((each) => each.name === name));
  show("demo", true);
  fill("demo", wanted.map(({ name, choices }) => ({ name, choices })), ({ name, choices }) => {
    const onchange = ({ target }) => act("Pretend", { control: name, value: target.value });
    const select = make("select", { id: `demo-${name}`, onchange }, ...choices.map((each) => make("option", {}, each)));
    const words = { inside: "Demo: inside", radar: speed > 1 ? `Radar, at ${speed}×` : "Radar" }[name] ?? capital(name);
    return make("label", {}, words, select);
  });
  for (const { name, position } of wanted) {
    if (document.activeElement !== $(`demo-${name}`)) $(`demo-${name}`).value = position;
  }
  show("notification", notification && !state.over);
  if (!notification) return;
  $("notification").className = notification.loud ? "loud" : "";
  say("notification-phones", `On the demo's phone of ${names(notification.phones)}`);
  say("notification-title", notification.title);
  say("notification-words", notification.message);
  fill("notification-buttons", [...notification.buttons, ""], (value) =>
    make("button", { onclick: () => act("Pretend", { control: "phone", value }) }, value || "Swipe away"));
}
