// Measuring the empty car, and checking each seat.
"use strict";

views.calibration = () => {
  const { calibrated: done, running, refusal, seats, needed_db } = state.calibration;
  say("calibration-title", running?.seat ?? (done && !running ? "Check each seat" : "Measure the empty car"));
  say("refusal", refusal);
  show("measuring", running);
  show("empty-first", !running && !done);
  show("seats-next", !running && done);
  fill("seats", seats, ({ name, grade, words, range_m, margin_db }) => {
    const margin = margin_db == null ? "" : `, with a margin of ${Math.floor(margin_db)} dB; a baby needs ${needed_db}`;
    const facts = range_m && grade !== "warning" ? ` You were ${range_m.toFixed(1)} m away${margin}.` : "";
    return row({ tone: TONES[grade] ?? "open", title: name, words: words && words + facts }, () => act("Measure", { seat: name }));
  });
  const checked = seats.filter((seat) => seat.grade).map((seat) => seat.name);
  show("forgetting", checked.length);
  fill("forget", checked, (seat) =>
    make("button", { className: "danger", onclick: () => act("ForgetSeat", { seat }) }, `Forget: ${seat.toLowerCase()}`));
  if (!running) return refusal;
  const [title, words] = {
    waiting: running.seat ? ["Settle in", "Shut the doors, and lean back."] : ["Step out", "Shut the doors, and stand 3 m away."],
    measuring: running.seat ? ["Keep still", "Breathe lightly."] : ["Stay away", "It goes on if your phone loses the signal."],
    working: ["Working it out", null],
  }[running.stage];
  say("measuring-title", title);
  say("measuring-words", words);
  say("countdown", running.left_s && `${running.left_s}`);
  $("progress").value = running.share;
  return running.stage;
};
