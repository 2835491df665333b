// Run by Node: gives the texture that a three.js loader makes of a file.
import { readFileSync, writeFileSync } from "node:fs";

const { package: root, file } = JSON.parse(readFileSync("question.json"));
const { FloatType } = await import(`${root}/build/three.module.js`);
const name = file.endsWith(".3dl") ? "LUT3dlLoader" : "LUTCubeLoader";
const { [name]: Loader } = await import(`${root}/examples/jsm/loaders/${name}.js`);
const { size, texture3D } = new Loader().setType(FloatType).parse(readFileSync(file, "utf8"));
writeFileSync("answer.json", JSON.stringify({ size, texture: [...texture3D.image.data] }));
