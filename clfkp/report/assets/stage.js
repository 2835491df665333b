// One look on the picture: the wipe, the sliders, the values under the pointer, and the command.
import { byId, element } from "./frame.js";
import { commandsFor, feedWords, gradeOf, ORIGINAL } from "./grades.js";
import { tileOf } from "./grid.js";
import { bench, currentPicture } from "./pictures.js";
import { pack } from "./tables.js";

const STAGE_PIXELS = 1920;
const HINT = "Point at the picture to read its values";

const stage = { number: null, grades: null, spot: null, height: 0.5 };

/** Runs `work` again if it is asked for meanwhile, so that the last request always wins. */
function oneAtATime(work) {
  let [isRunning, isWanted] = [false, false];
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (isWanted) {
        isWanted = false;
        await work();
      }
    } finally {
      isRunning = false;
    }
  };
}

/** The look on the left of the wipe. */
function rivalOf(look) {
  const { value } = byId("against");
  if (value === "input") return { input: look.input, output: 0 };
  return value === "original" ? ORIGINAL : pack.looks[value];
}

async function drawStill(canvas, look) {
  const still = new Image();
  still.src = tileOf(pack.looks.indexOf(look))?.querySelector("img").src ?? pack.original;
  await still.decode();
  [canvas.width, canvas.height] = [still.width, still.height];
  canvas.getContext("2d").drawImage(still, 0, 0);
}

const drawStage = oneAtATime(async () => {
  if (stage.number === null) return;
  byId("stage").ariaBusy = "true";
  const look = pack.looks[stage.number];
  const [rival, picture] = [rivalOf(look), await currentPicture()];
  const [exposure, strength] = ["exposure", "strength"].map((id) => byId(id).valueAsNumber);
  const grades = [
    gradeOf(rival, picture, { exposure }),
    gradeOf(look, picture, { exposure, strength }),
  ];
  if (!rival.table && picture.isRaw) grades[0] = { ...grades[1], table: null, view: null };

  byId("exposure").disabled = byId("reset").disabled = !bench.renderer;
  byId("strength").disabled = !bench.renderer || !look.mixes;
  byId("exposure-value").textContent = `${exposure > 0 ? "+" : ""}${exposure.toFixed(1)} stops`;
  byId("strength-value").textContent = `${Math.round(100 * grades[1].strength)}%`;
  byId("feed").textContent = feedWords(look, grades[1]);
  byId("caveat").textContent = bench.renderer
    ? [look.caveat, rival.caveat && `On the left: ${rival.caveat}`].join(" ").trim()
    : "";
  byId("command").textContent = commandsFor(look, grades[1]).join("\n");
  byId("copy").textContent = "Copy";

  const canvases = [byId("before"), byId("after")];
  await Promise.all(
    canvases.map((canvas, side) =>
      bench.renderer
        ? bench.renderer.draw(canvas, grades[side], STAGE_PIXELS)
        : drawStill(canvas, [rival, look][side]),
    ),
  );
  byId("stage").style.setProperty("--shape", picture.width / picture.height);
  byId("stage").ariaBusy = "false";
  stage.grades = grades;
  readValues();
});

/** Linear light travels as places on a log scale, and `values` leads back. */
function reading(label, places, values) {
  const numbers = places.map((place) => {
    if (!values) return place.toFixed(3);
    const step = Math.min(Math.max(place, 0), 1) * (values.length - 1);
    const below = Math.min(Math.floor(step), values.length - 2);
    return (values[below] + (values[below + 1] - values[below]) * (step - below)).toPrecision(3);
  });
  return element("span", "", label, element("b", "", numbers.join(" ")));
}

/** They are the look's own, on whichever side of the wipe the pointer is. */
const readValues = oneAtATime(async () => {
  if (!stage.spot || !stage.grades || !bench.renderer || stage.number === null) {
    byId("values").textContent = bench.renderer ? HINT : "";
    return;
  }
  const [look, grade] = [pack.looks[stage.number], stage.grades[1]];
  const sides = [grade.picture.width, grade.picture.height];
  const pixel = sides.map((side, axis) =>
    Math.min(Math.max(Math.floor(stage.spot[axis] * side), 0), side - 1),
  );
  const { fed, given, seen } = await bench.renderer.probe(grade, pixel);
  const swatch = element("span", "swatch");
  const codes = seen.map((value) => Math.round(255 * value));
  swatch.style.background = `rgb(${codes})`;
  byId("values").replaceChildren(
    reading("In", fed, pack.inputs[look.input].values),
    reading("Out", given, pack.outputs[look.output].values),
    element(
      "span",
      "",
      "Screen",
      element("b", "", codes.map((code) => `${code}`.padStart(3)).join(" ")),
    ),
    swatch,
  );
});

function readAt(across, down, isMarked) {
  stage.spot = [across, down];
  byId("spot").hidden = !isMarked || !bench.renderer;
  Object.assign(byId("spot").style, { left: `${100 * across}%`, top: `${100 * down}%` });
  readValues();
}

function listenToWipe() {
  const wipe = byId("wipe");
  for (const kind of ["pointermove", "pointerdown"]) {
    byId("stage").addEventListener(kind, ({ clientX, clientY }) => {
      const { left, top, width, height } = byId("stage").getBoundingClientRect();
      readAt((clientX - left) / width, (clientY - top) / height, false);
    });
  }
  wipe.addEventListener("keydown", (event) => {
    const move = { ArrowUp: -0.02, ArrowDown: 0.02 }[event.key];
    if (move) event.preventDefault();
    stage.height = Math.min(Math.max(stage.height + (move ?? 0), 0), 1);
    if (event.key !== "Tab") setTimeout(() => readAt(wipe.value / 100, stage.height, true));
  });
}

async function copyCommand() {
  try {
    await navigator.clipboard.writeText(byId("command").textContent);
    byId("copy").textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(byId("command")); // for the user to copy
  }
}

/** Null for no look. */
export function showOnStage(number) {
  stage.number = number;
  const option = byId("against").querySelector("[value=input]");
  option.hidden = option.disabled = !bench.renderer || !pack.looks[number]?.input;
  if (option.selected && option.hidden && number !== null) byId("against").value = "original";
  drawStage();
}

export function startStage() {
  byId("against").append(
    new Option("Left: original", "original"),
    new Option("Left: the LUT's input", "input"),
  );
  for (const [number, look] of pack.looks.entries())
    byId("against").append(new Option(`Left: ${look.name}`, number));
  for (const id of ["against", "exposure", "strength"])
    byId(id).addEventListener("input", drawStage);
  byId("reset").addEventListener("click", () => {
    for (const slider of byId("sliders").querySelectorAll("input"))
      slider.value = slider.defaultValue;
    drawStage();
  });
  byId("copy").addEventListener("click", copyCommand);
  bench.addEventListener("change", drawStage);
  listenToWipe();
}
