// The live picture, and the zone.
"use strict";

const WIDTH = 300, HEIGHT = 100, TRACE_HEIGHT = 60;
const FLOOR_DB = -15, LEAST_TOP_DB = 25;
const LEAST_TRACE_PEAK = 4; // In units of the noise, so that noise alone looks small.
const LEAST_ZONE_M = 0.2;

let dragging = false;

views.radar = () => {
  const radar = state.radar, live = radar.status === "live";
  const step = stepNamed("radar");
  say("radar-state", ...(live && step.tone === "bad" ? [step.words, "note bad"] : radarWords(radar)));
  for (const id of ["radar-live", "zone-hint", "radar-next"]) show(id, live);
  if (radar.status === "problem" && !$("radar-choice").offered) {
    $("radar-choice").open = $("radar-choice").offered = true;
  }
  prefill($("radar-form"), radar);
  if (!live) return;
  drawProfile(radar);
  drawTrace(radar);
};

function radarWords({ status, problem, cabin }) {
  if (status === "problem") return [problem, "note bad"];
  if (status === "preparing") return ["Preparing the detector…", "note working"];
  if (status !== "live") return ["Looking for the radar…", "note working"];
  if (cabin === "unknown") return ["The radar works. Keep still…", "note working"];
  return [`The radar works, and sees ${cabin === "occupied" ? "someone" : "nobody"}.`, "note good"];
}

function drawProfile({ range_m, over_threshold_db, zone, seats_m }) {
  const endM = Math.ceil(Math.max(range_m.at(-1), zone.far_m) * 10) / 10;
  for (const [id, value] of [["near", zone.near_m], ["far", zone.far_m]]) {
    $(id).max = endM;
    if (!dragging) $(id).value = value;
  }
  const nearM = $("near").valueAsNumber, farM = $("far").valueAsNumber;
  const topDb = Math.max(LEAST_TOP_DB, ...over_threshold_db);
  const x = (metres) => (WIDTH * metres) / endM;
  const y = (level) => HEIGHT * (1 - Math.max(0.02, (level - FLOOR_DB) / (topDb - FLOOR_DB)));
  const width = 0.75 * x(range_m[1] - range_m[0]);
  const bars = { loud: "", quiet: "" };
  range_m.forEach((metres, index) => {
    const level = over_threshold_db[index];
    if (level === null || metres < 0) return;
    const counts = level > 0 && nearM <= metres && metres <= farM;
    bars[counts ? "loud" : "quiet"] += `M${x(metres) - width / 2} ${HEIGHT}V${y(level)}h${width}V${HEIGHT}z`;
  });
  $("loud-bars").setAttribute("d", bars.loud);
  $("quiet-bars").setAttribute("d", bars.quiet);
  $("seat-marks").setAttribute("d", seats_m.filter((metres) => metres <= endM).map((metres) => `M${x(metres)} 0V${HEIGHT}`).join(""));
  $("zone").setAttribute("x", x(nearM));
  $("zone").setAttribute("width", x(farM - nearM));
  for (const end of ["y1", "y2"]) $("threshold").setAttribute(end, y(0));
  say("zone-words", `${nearM.toFixed(2)} to ${farM.toFixed(2)} m`);
  const marks = Array.from({ length: Math.floor(endM) + 1 }, (_, metres) => [metres, metres / endM]);
  fill("scale", marks, ([metres, share]) => {
    const label = make("span", {}, `${metres} m`);
    label.style.left = `${100 * share}%`;
    return label;
  });
}

function drawTrace({ chest, chest_points, breaths_per_min, at_m }) {
  const peak = Math.max(LEAST_TRACE_PEAK, ...chest.map(Math.abs));
  const points = chest.map((value, index) => {
    const x = WIDTH * (1 - (chest.length - 1 - index) / chest_points);
    return `${x.toFixed(1)} ${((TRACE_HEIGHT / 2) * (1 - value / peak)).toFixed(1)}`;
  });
  $("chest").setAttribute("d", points.length ? `M${points.join("L")}` : "");
  const facts = [breaths_per_min && `${Math.round(breaths_per_min)} a minute`, at_m && `at ${at_m.toFixed(1)} m`];
  say("rate", facts.filter(Boolean).join(", "));
}

for (const slider of [$("near"), $("far")]) {
  slider.oninput = () => {
    dragging = true;
    const nearM = $("near").valueAsNumber, farM = $("far").valueAsNumber;
    if (farM - nearM < LEAST_ZONE_M) {
      slider.value = slider.id === "near" ? farM - LEAST_ZONE_M : nearM + LEAST_ZONE_M;
    }
    render();
  };
  slider.onchange = async () => {
    await act("SetZone", { near_m: $("near").valueAsNumber, far_m: $("far").valueAsNumber });
    dragging = false;
  };
}

onSubmit("radar-form", ({ driver, port }) => act("ChooseRadar", { driver: driver.value, port: port.value }));
