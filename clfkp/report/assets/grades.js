// What is done to a picture for one look: as steps for the renderer, in words, and as a command.
import { pack } from "./tables.js";

const GAMMA = 2.2; // of an ordinary picture
const LOG_STOP = 0.075; // of a camera's log, near enough for all of them
const PHOTO_SPACE = "sRGB - Texture";

export const ORIGINAL = { input: 0, output: 0 };

const rounded = (value) => Number(value.toFixed(4));

/** `picture` has either `light` or a `bitmap`; `isRaw` says that it is already a LUT's input. */
export function gradeOf(look, picture, { exposure = 0, strength = 1 } = {}) {
  const input = pack.inputs[look.input];
  const isEncoded = !!picture.light || (!picture.isRaw && !!input.space) || !!input.values;
  const isLog = picture.isRaw && input.isLog;
  return {
    picture,
    fromLight: isEncoded ? input.fromLight : null,
    table: look.table,
    view: pack.outputs[look.output].view,
    slope: isLog ? 1 : rounded(2 ** (exposure / (picture.light ? 1 : GAMMA))),
    offset: isLog ? rounded(exposure * LOG_STOP) : 0,
    strength: look.mixes ? strength : 1,
  };
}

export function feedWords(look, grade) {
  const input = pack.inputs[look.input];
  const seen = pack.outputs[look.output].words;
  let fed = "Your picture goes into the LUT as it is.";
  if (grade.picture.light) {
    fed = `The test scene goes into the LUT ${input.words}.`;
  } else if (grade.fromLight) {
    const guess = input.isGuess ? ", which is a guess; --input-space settles it" : "";
    fed = `Your picture is taken as sRGB and encoded as ${input.space}${guess}.`;
  } else if (input.isLog && !grade.picture.isRaw) {
    fed += " The LUT seems to want log, but of no known camera: give inspect --input-space.";
  }
  const mix = look.mixes ? "" : " Strength needs a look that stays in one log or video space.";
  return `${fed}${seen ? ` Its output is shown ${seen}.` : ""}${mix}`;
}

const quoted = (word) =>
  /^[\w./:,=+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
const asPath = (name) => (name.startsWith("-") ? `./${name}` : name);

/** Lines for a POSIX shell. */
export function commandsFor(look, grade) {
  const { picture, slope, offset, strength } = grade;
  const input = pack.inputs[look.input];
  const lines = [];
  const run = (...words) => lines.push(["clfkp", ...words].map(quoted).join(" "));
  let lut = [asPath(look.source), ...pack.readingFlags];

  const edits = strength === 1 ? [] : ["--strength", `${strength}`];
  if (grade.fromLight && !picture.light) {
    edits.push("--input-space", input.space, "--from", PHOTO_SPACE);
    if (input.isLegal) edits.push("--input-levels", "full-to-legal");
  }
  if (edits.length) {
    run("adapt", ...lut, ...edits, "-o", "adapted.clf");
    lut = ["adapted.clf"];
  }
  const isExposed = slope !== 1 || offset !== 0;
  if (picture.light) {
    run("info", ...lut, ...pack.spaceFlags, "--preview", "preview.png");
    if (isExposed)
      lines.push("# at normal exposure; with your own picture, this includes the exposure");
    return lines;
  }
  if (isExposed) {
    const [black, white] = [offset, rounded(slope + offset)].map((value) =>
      `${value} `.repeat(3).trim(),
    );
    lines.push(`printf 'LUT_1D_SIZE 2\\n${black}\\n${white}\\n' > exposure.cube`);
    run("join", "exposure.cube", ...lut, "-o", "exposed.clf");
    lut = ["exposed.clf"];
  }
  run("apply", ...lut, asPath(picture.name), "-o", "graded.png");
  if (grade.view) lines.push("# which holds the LUT's own output, without this page's view of it");
  return lines;
}
