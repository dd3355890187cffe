// The household: the list, adding a phone, and testing or removing one.
"use strict";

const WAYS = {
  ntfy: {
    by: "ntfy",
    words: "A free app that needs no account. The car needs mobile data.",
    answer: "Tap the button on that phone's notification.",
  },
  number: {
    by: "text and call",
    words: "It needs no app and no data. The car needs a modem, with a SIM that can text and call.",
    answer: "Reply OK to the text.",
  },
  broker: {
    by: "Home Assistant",
    words: "For those who have it already, with a broker that the car can reach.",
    answer: "Tap the button on that phone's notification.",
  },
};

const names = (list) => new Intl.ListFormat("en-GB").format(list);

views.phones = () => {
  const { phones } = state.phone, hasFirst = phones.some((phone) => !phone.second);
  sayIfAmiss("phones-verdict", stepNamed("phones"));
  fill("household", phones, ({ name, way, second, number, grade, words }) => {
    const kind = `${second ? "Second contact, by" : "By"} ${WAYS[way].by}${number ? ` to ${number}` : ""}.`;
    return row({ tone: TONES[grade], title: name, words: `${kind} ${words}` }, () =>
      state.holding ? act("ChoosePhone", { name }) : go("phones/choose"));
  });
  $("add-first").classList.toggle("primary", !hasFirst);
  show("add-second", hasFirst);
  show("phones-next", hasFirst);
  if (route()[1]) history.replaceState(null, "", "#/phones");
};

views.adding = () => {
  const { has_ntfy, server, broker, phones } = state.phone, form = $("adding-form");
  const second = route()[1] === "second";
  say("adding-title", second ? "Add a second contact" : "Add a phone");
  const usual = { way: "ntfy", server: has_ntfy ? server : state.demo?.server ?? server, vehicle_id: state.vehicle.id };
  prefill(form, { ...broker, ...usual }, `${second} ${phones.length}`);
  $("by-broker").disabled = second;
  const way = form.elements.way.value;
  showFieldsFor(form, way);
  show("own-server", way === "ntfy");
  say("way-words", WAYS[way].words);
};

views.phone = () => {
  const { chosen, test } = state.phone, { name, way, topic, listed, shares_with } = chosen;
  const removing = listed && route()[1] === "remove", answered = Boolean(test?.answered);
  const unreached = chosen.grade === "failed" && !chosen.instructed;
  say("phone-title", removing ? `Remove ${name}?` : name);
  show("testing", !removing);
  show("removing", removing);
  for (const each in WAYS) show(`${each}-steps`, each === way && chosen.instructed && !answered);
  if (topic) {
    say("topic", topic.topic);
    say("topic-server", `, on ${new URL(topic.server).host}`);
    $("topic-link").href = topic.link;
    if ($("topic-code").src !== topic.code) [$("topic-code").src, $("copy").textContent] = [topic.code, "Copy"];
  }
  const sharing = shares_with.length && !answered && !unreached;
  say("sharing", sharing && `The test also rings ${names(shares_with)}. Answer it only on this phone.`);
  say("ring", !answered && !unreached && (test ? "Ring again" : "Ring a test"), "primary");
  say("phone-back", answered ? "Back to the phones" : listed ? "Back" : "Cancel", answered ? "primary" : "");
  show("show-topic", listed && way !== "number" && !chosen.instructed && !answered);
  show("keep-untested", chosen.may_go_untested);
  show("phone-remove", listed && !chosen.instructed);
  if (removing) say("test", null);
  else if (answered) say("test", "It rang, and its answer came back.", "note good");
  else if (test?.problem) say("test", capital(test.problem), "note bad");
  else if (test) say("test", test.sent ? `Sent. ${WAYS[way].answer}` : "Sending…", "note working");
  else say("test", !chosen.instructed && chosen.words, `note ${TONES[chosen.grade]}`);
  renderRemoval(chosen);
  return `${Boolean(test)} ${answered}`;
};

function renderRemoval({ way, grade, shares_with }) {
  const shared = shares_with.length && grade !== "failed", byTopic = shared && way === "ntfy";
  const howToStop = way === "ntfy" ? "unsubscribe in its ntfy app" : "delete its automation in Home Assistant";
  say("removing-words", shared
    ? `It listens in the same place as ${names(shares_with)}, and goes on ringing until you ${howToStop}.`
    : "Once you have saved, it will hear of no alarm.");
  say("remove", shared ? "I have done that: remove it" : "Remove it");
  say("shutting-words", byTopic && `If the phone is lost, or no longer trusted, shut it out. ${names(shares_with)} must then subscribe again before you can save.`);
  show("shut-out", byTopic);
}

onSubmit("adding-form", async ({ who, way, number, server, token, host, port, tls, username, password, vehicle_id }) => {
  const name = who.value, second = route()[1] === "second";
  const [what, fields] = {
    ntfy: ["UseNtfy", { server: server.value, token: token.value, second }],
    number: ["UseNumber", { number: number.value, second }],
    broker: ["UseBroker", {
      host: host.value, port: port.value ? port.valueAsNumber : null, tls: tls.checked,
      username: username.value, password: password.value, vehicle_id: vehicle_id.value,
    }],
  }[way.value];
  if (await act(what, { name, ...fields })) go("phones");
});

$("ring").onclick = async () => {
  const { name, topic } = state.phone.chosen;
  if (state.demo && topic) await act("Pretend", { control: "subscribe", value: `${topic.topic} ${name}` });
  act("Ring");
};
$("remove").onclick = () => act("RemovePhone");
$("shut-out").onclick = () => act("RemovePhone", { new_topic: true });

// Browsers keep navigator.clipboard from pages that come by plain HTTP.
$("copy").onclick = () => {
  getSelection().selectAllChildren($("topic"));
  $("copy").textContent = document.execCommand("copy") ? "Copied" : "Copy it by hand";
};
