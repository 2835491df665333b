// inspect's page. The address says which view shows, so the browser's Back button works.
import { showCard } from "./card.js";
import { startCube } from "./cube.js";
import { byId, element } from "./frame.js";
import { shownLooks, startGrid, tileOf } from "./grid.js";
import { startBench } from "./pictures.js";
import { showOnStage, startStage } from "./stage.js";
import { pack } from "./tables.js";

let openLook = null;
let gridScroll = 0;

function followAddress() {
  const asked = Number(location.hash.match(/^#look-(\d+)$/)?.[1]);
  const [number, last] = [asked in pack.looks ? asked : null, openLook];
  if (last === null) gridScroll = scrollY;
  openLook = number;
  byId("all").hidden = number !== null;
  byId("one").hidden = number === null;
  showOnStage(number);
  if (number === null) {
    if (last === null) return;
    scrollTo(0, gridScroll);
    tileOf(last).querySelector("a").focus();
    return;
  }
  const shown = shownLooks();
  byId("name").replaceChildren(
    ...pack.looks[number].name.split(/(?<=[_/])/).flatMap((part) => [part, element("wbr", "")]),
  );
  byId("place").textContent = shown.includes(number)
    ? `${shown.indexOf(number) + 1} of ${shown.length}`
    : "";
  showCard(number);
  if (last === null) {
    scrollTo(0, 0);
    byId("name").focus();
  }
}

function stepLook(by) {
  const shown = shownLooks();
  if (shown.length)
    location.replace(`#look-${shown.at((shown.indexOf(openLook) + by) % shown.length)}`);
}

function showAll() {
  location.hash = "all-looks";
}

function onKey(event) {
  const isInControl = event.target.matches("input, select, canvas");
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (openLook === null) {
    if (event.key !== "/" || event.target === byId("search")) return;
    event.preventDefault();
    byId("search").focus();
  } else if (event.key === "Escape") {
    showAll();
  } else if (!isInControl && (event.key === "ArrowLeft" || event.key === "ArrowRight")) {
    stepLook(event.key === "ArrowLeft" ? -1 : 1);
  }
}

history.scrollRestoration = "manual";
startBench();
startGrid();
startStage();
startCube();
byId("back").addEventListener("click", showAll);
byId("previous").addEventListener("click", () => stepLook(-1));
byId("next").addEventListener("click", () => stepLook(1));
addEventListener("keydown", onKey);
addEventListener("hashchange", followAddress);
if (pack.looks.length === 1 && !location.hash) location.replace("#look-0");
followAddress();
