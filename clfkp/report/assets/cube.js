// A look's outputs as dots in the RGB cube, which can be turned. It needs no WebGL.
import { byId } from "./frame.js";
import { unpacked } from "./tables.js";

const DOTS_A_SIDE = 9;
const CORNERS = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => [bits & 1, (bits >> 1) & 1, bits >> 2]);
const CORNER_NAMES = ["black", "R", "G", "Y", "B", "M", "C", "white"];
const TURN_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const cube = { dots: [], greyAxis: [], marks: [], turn: -1, tilt: 0.25 };

/** Across, down and towards the viewer. The grey axis stands upright, and the cube spins on it. */
function projected(rgb) {
  const [r, g, b] = rgb.map((value) => Math.min(Math.max(value, -0.15), 1.15) - 0.5);
  const [x, z, up] = [
    (2 * r - g - b) / Math.sqrt(6),
    (g - b) / Math.SQRT2,
    (r + g + b) / Math.sqrt(3),
  ];
  const across = x * Math.cos(cube.turn) + z * Math.sin(cube.turn);
  const near = z * Math.cos(cube.turn) - x * Math.sin(cube.turn);
  return [
    across,
    near * Math.sin(cube.tilt) - up * Math.cos(cube.tilt),
    near * Math.cos(cube.tilt) + up * Math.sin(cube.tilt),
  ];
}

function drawCube() {
  const canvas = byId("cube");
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const { color: ink, caretColor: markInk } = getComputedStyle(canvas);
  const placed = (rgb, reach = 1) => {
    const [x, y] = projected(rgb).map((value) => value * height * 0.51 * reach);
    return [width / 2 + x, height / 2 + y];
  };
  const line = (colours) => {
    pen.beginPath();
    for (const rgb of colours) pen.lineTo(...placed(rgb));
    pen.stroke();
  };
  const circle = (rgb, radius) => {
    pen.beginPath();
    pen.arc(...placed(rgb), radius, 0, 2 * Math.PI);
  };

  Object.assign(pen, {
    strokeStyle: ink,
    fillStyle: ink,
    textAlign: "center",
    textBaseline: "middle",
  });
  pen.font = "11px system-ui, sans-serif";
  CORNERS.forEach((corner, bits) => {
    pen.globalAlpha = 0.45;
    for (const bit of [1, 2, 4]) if (!(bits & bit)) line([corner, CORNERS[bits | bit]]);
    pen.globalAlpha = 1;
    pen.fillText(CORNER_NAMES[bits], ...placed(corner, 1.1));
  });
  pen.lineWidth = 0.4;
  for (const rgb of cube.dots.toSorted((a, b) => projected(a)[2] - projected(b)[2])) {
    pen.fillStyle = `rgb(${rgb.map((value) => Math.round(255 * value))})`;
    circle(rgb, height * (0.0105 + 0.004 * projected(rgb)[2]));
    pen.fill();
    pen.stroke();
  }
  pen.lineWidth = 1.5;
  line(cube.greyAxis);

  const panel = getComputedStyle(canvas.parentNode).backgroundColor;
  Object.assign(pen, { strokeStyle: markInk, font: "bold 13px system-ui, sans-serif" });
  for (const { numbers, input, output } of cube.marks) {
    const [x, y] = placed(output);
    const width = 12 + pen.measureText(numbers).width;
    line([input, output]);
    pen.beginPath();
    pen.roundRect(x - width / 2, y - 10, width, 20, 10);
    pen.fillStyle = panel;
    pen.fill();
    pen.stroke();
    pen.fillStyle = markInk;
    pen.fillText(numbers, x, y + 1);
  }
}

export async function showCube(look) {
  cube.look = look;
  const { shape, values } = await unpacked(look.table);
  if (cube.look !== look) return;
  const [size, count] = [shape[0], Math.min(shape[0], DOTS_A_SIDE)];
  const node = (r, g, b) => {
    const start = 3 * ((r * size + g) * size + b);
    return [...values.subarray(start, start + 3)];
  };
  const picks = Array.from({ length: count }, (_, i) => Math.round((i * (size - 1)) / (count - 1)));
  cube.dots = picks.flatMap((r) => picks.flatMap((g) => picks.map((b) => node(r, g, b))));
  cube.greyAxis = Array.from({ length: size }, (_, i) => node(i, i, i));
  cube.marks = look.marks;
  drawCube();
}

function turnCube(across, down) {
  cube.turn += across;
  cube.tilt = Math.min(Math.max(cube.tilt + down, -Math.PI / 2), Math.PI / 2);
  drawCube();
}

export function startCube() {
  const canvas = byId("cube");
  canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
  canvas.addEventListener("pointermove", (event) => {
    if (canvas.hasPointerCapture(event.pointerId))
      turnCube(event.movementX / 100, event.movementY / 100);
  });
  canvas.addEventListener("keydown", (event) => {
    if (!TURN_KEYS[event.key]) return;
    event.preventDefault();
    turnCube(...TURN_KEYS[event.key].map((step) => step / 7));
  });
  addEventListener("resize", drawCube);
  addEventListener("theme", drawCube);
}
