// The picture that looks are tried on: the test scene, or one that the user gives.
import { byId } from "./frame.js";
import { Renderer } from "./renderer.js";
import { pack, unpacked } from "./tables.js";

const LARGEST_PICTURE = 8192;
const AS_STORED = { colorSpaceConversion: "none", premultiplyAlpha: "none" };

/** It sends "change" when the picture does. `own` is null while the test scene shows. */
export const bench = Object.assign(new EventTarget(), { own: null, renderer: null });

let scenePicture;

async function loadScene() {
  const { shape, values } = await unpacked(pack.scene);
  const [stops, toe] = pack.shaper;
  const light = values.map((place) => (2 ** (stops * place) - 1) / toe);
  return { width: shape[2], height: shape[1], light };
}

export function currentPicture() {
  scenePicture ??= bench.own ? null : loadScene();
  return bench.own ?? scenePicture;
}

function notice(text) {
  byId("notice").textContent = text;
  byId("notice").hidden = !text;
}

function setOwn(picture) {
  bench.own = picture && { ...picture, isRaw: byId("feeding").value === "raw" };
  byId("picture-name").textContent = picture?.name ?? "";
  for (const id of ["picture-name", "forget"]) byId(id).hidden = !picture;
  byId("feeding").hidden = !picture || !pack.inputs.some((input) => input.isLog);
  bench.dispatchEvent(new Event("change"));
}

async function openPicture(file) {
  if (!file || !bench.renderer) return;
  try {
    let bitmap = await createImageBitmap(file, AS_STORED);
    const largest = Math.min(LARGEST_PICTURE, bench.renderer.largestPicture);
    const scale = largest / Math.max(bitmap.width, bitmap.height);
    if (scale < 1) {
      const [resizeWidth, resizeHeight] = [bitmap.width, bitmap.height].map((side) =>
        Math.max(1, Math.floor(side * scale)),
      );
      bitmap = await createImageBitmap(bitmap, { ...AS_STORED, resizeWidth, resizeHeight });
    }
    notice("");
    setOwn({ name: file.name, width: bitmap.width, height: bitmap.height, bitmap });
  } catch {
    notice(`This browser cannot open ${file.name}. Try a PNG or a JPEG.`);
  }
}

function withoutWebGl() {
  bench.renderer = null;
  byId("choose").disabled = true;
  notice(
    "WebGL 2 is not available, so these are still pictures. Your own picture and the sliders need it.",
  );
  setOwn(null);
}

export function startBench() {
  bench.renderer = Renderer.create(withoutWebGl);
  if (!bench.renderer) withoutWebGl();
  byId("choose").addEventListener("click", () => byId("file").click());
  byId("file").addEventListener("change", ({ target }) => {
    openPicture(target.files[0]);
    target.value = ""; // so that the same file can be chosen again
  });
  byId("forget").addEventListener("click", () => {
    setOwn(null);
    byId("choose").focus();
  });
  byId("feeding").addEventListener("change", () => setOwn(bench.own));
  addEventListener("paste", (event) => openPicture(event.clipboardData.files[0]));
  addEventListener("dragover", (event) => {
    event.preventDefault();
    byId("drop").hidden = !bench.renderer || !event.dataTransfer.types.includes("Files");
  });
  addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) byId("drop").hidden = true;
  });
  addEventListener("drop", (event) => {
    event.preventDefault();
    byId("drop").hidden = true;
    openPicture(event.dataTransfer.files[0]);
  });
}
