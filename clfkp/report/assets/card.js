// What inspect found of one look: its findings, figures and curves.
import { showCube } from "./cube.js";
import { byId, element } from "./frame.js";
import { tileOf } from "./grid.js";
import { pack } from "./tables.js";

function findingItem({ kind, severity, message }, mark) {
  const number = mark ? element("span", "number", `${mark}`) : "";
  const chip = element("span", `chip ${severity}`, `${severity}: ${kind}`);
  return element(
    "li",
    "",
    number,
    chip,
    element("p", "", message[0].toUpperCase(), message.slice(1), "."),
  );
}

export function showCard(number) {
  const look = pack.looks[number];
  const marked = look.marks.flatMap((mark) => mark.numbers);
  const items = look.findings.map((finding, i) =>
    findingItem(finding, marked.includes(i + 1) && i + 1),
  );
  byId("findings").replaceChildren(...(items.length ? items : [element("li", "note", "None.")]));
  byId("facts").replaceChildren(
    ...look.facts.flatMap(([label, text]) => [element("dt", "", label), element("dd", "", text)]),
  );
  byId("curves").replaceChildren(tileOf(number).querySelector("template").content.cloneNode(true));
  showCube(look);
}
