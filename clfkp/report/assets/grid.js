// All looks: searching and filtering, and the user's picture on each tile.
import { byId } from "./frame.js";
import { gradeOf } from "./grades.js";
import { bench } from "./pictures.js";
import { pack } from "./tables.js";

export const tileOf = (number) => byId(`tile-${number}`);
const numberOf = (tile) => Number(tile.id.split("-")[1]);

/** The looks that the filters leave, in the grid's order. */
export const shownLooks = () =>
  [...byId("grid").children].filter((tile) => !tile.hidden).map(numberOf);

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

function passes(look) {
  const words = folded(byId("search").value).split(/\s+/);
  const text = folded([look.name, look.title, look.route].join(" "));
  const [input, wanted] = [byId("input-filter").value, byId("finding-filter").value];
  return (
    words.every((word) => text.includes(word)) &&
    (!input || look.kind === input) &&
    (!wanted || look.findings.some(({ kind, severity }) => wanted === kind || wanted === severity))
  );
}

function applyFilters() {
  const isGrouped = byId("grouped").checked && byId("finding-filter").value !== "duplicate";
  const groups = new Set();
  let passing = 0;
  for (const tile of byId("grid").children) {
    const look = pack.looks[numberOf(tile)];
    const isWanted = passes(look);
    tile.hidden = !isWanted || (isGrouped && groups.has(look.group));
    if (isWanted) groups.add(look.group);
    passing += isWanted;
  }
  const grouped = isGrouped ? passing - groups.size : 0;
  const total = `${passing} of ${pack.looks.length} looks`;
  byId("count").textContent = grouped ? `${total}, ${grouped} grouped` : total;
  byId("nothing").hidden = passing > 0;
}

const tilesInView = new Set();
const drawnWith = new WeakMap();
let isPainting = false;

/** One tile at a time, and only near the screen, so that a large pack stays quick. */
async function paintTiles() {
  if (isPainting) return;
  isPainting = true;
  const next = () =>
    bench.own && [...tilesInView].find((tile) => drawnWith.get(tile) !== bench.own);
  try {
    for (let tile = next(); tile; tile = next()) {
      const [picture, canvas] = [bench.own, document.createElement("canvas")];
      drawnWith.set(tile, picture);
      const pixels = Math.max(tile.clientWidth, 160) * devicePixelRatio;
      await bench.renderer.draw(canvas, gradeOf(pack.looks[numberOf(tile)], picture), pixels);
      if (picture === bench.own) tile.querySelector(".picture").append(canvas);
    }
  } finally {
    isPainting = false;
  }
}

function changeTiles() {
  const [grid, picture] = [byId("grid"), bench.own];
  for (const canvas of grid.querySelectorAll("canvas")) canvas.remove();
  grid.classList.toggle("own-picture", !!picture);
  const shape = picture && Math.min(Math.max(picture.width / picture.height, 0.75), 2.4);
  grid.style.setProperty("--tile-shape", shape);
  paintTiles();
}

export function startGrid() {
  byId("filters").addEventListener("input", applyFilters);
  applyFilters();
  const observer = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) {
        if (isIntersecting) tilesInView.add(target);
        else tilesInView.delete(target);
      }
      paintTiles();
    },
    { rootMargin: "100% 0px" },
  );
  for (const tile of byId("grid").children) observer.observe(tile);
  bench.addEventListener("change", changeTiles);
}
