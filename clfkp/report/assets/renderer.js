// Runs grade.frag on one hidden canvas, and copies the result to those on the page.
import { pack, unpacked } from "./tables.js";

const COVER_THE_CANVAS = `#version 300 es
void main() { gl_Position = vec4(gl_VertexID % 2 * 4 - 1, gl_VertexID / 2 * 4 - 1, 0, 1); }`;
const SAMPLERS = ["fromLight", "look", "view", "picture"];
const PICTURE_UNIT = 3;

export class Renderer {
  #gl;
  #program;
  #loaded = [];

  /** Null where there is no WebGL 2. */
  static create(onLost) {
    const canvas = document.createElement("canvas");
    const gl = canvas.getContext("webgl2", { antialias: false, depth: false });
    if (!gl) return null;
    canvas.addEventListener("webglcontextlost", onLost);
    const program = gl.createProgram();
    for (const [kind, source] of [
      [gl.VERTEX_SHADER, COVER_THE_CANVAS],
      [gl.FRAGMENT_SHADER, pack.shader],
    ]) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    return gl.getProgramParameter(program, gl.LINK_STATUS) ? new Renderer(gl, program) : null;
  }

  constructor(gl, program) {
    this.#gl = gl;
    this.#program = program;
    gl.useProgram(program);
    gl.disable(gl.DITHER);
    gl.pixelStorei(gl.UNPACK_COLORSPACE_CONVERSION_WEBGL, gl.NONE);
    SAMPLERS.forEach((name, unit) => {
      const target = unit === PICTURE_UNIT ? gl.TEXTURE_2D : gl.TEXTURE_3D;
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(target, gl.createTexture());
      gl.texParameteri(target, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
      gl.texParameteri(target, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
      gl.texParameteri(target, gl.TEXTURE_WRAP_S, gl.CLAMP_TO_EDGE);
      gl.texParameteri(target, gl.TEXTURE_WRAP_T, gl.CLAMP_TO_EDGE);
      gl.uniform1i(gl.getUniformLocation(program, name), unit);
    });
  }

  get largestPicture() {
    return this.#gl.getParameter(this.#gl.MAX_TEXTURE_SIZE);
  }

  #loadPicture({ width, height, light, bitmap }) {
    const gl = this.#gl;
    if (light) {
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGB16F, width, height, 0, gl.RGB, gl.FLOAT, light);
    } else {
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA8, gl.RGBA, gl.UNSIGNED_BYTE, bitmap);
      gl.generateMipmap(gl.TEXTURE_2D);
    }
    gl.texParameteri(
      gl.TEXTURE_2D,
      gl.TEXTURE_MIN_FILTER,
      light ? gl.LINEAR : gl.LINEAR_MIPMAP_LINEAR,
    );
  }

  #load(unit, content) {
    if (!content || content === this.#loaded[unit]) return;
    const gl = this.#gl;
    this.#loaded[unit] = content;
    gl.activeTexture(gl.TEXTURE0 + unit);
    if (unit === PICTURE_UNIT) this.#loadPicture(content);
    else
      gl.texImage3D(
        gl.TEXTURE_3D,
        0,
        gl.RGB32F,
        ...content.shape,
        0,
        gl.RGB,
        gl.FLOAT,
        content.values,
      );
  }

  /** Draws once the grade's tables are unpacked. `use` has to take the pixels at once. */
  async #run(grade, size, spot, use) {
    const tables = await Promise.all([grade.fromLight, grade.table, grade.view].map(unpacked));
    const gl = this.#gl;
    for (const [unit, content] of [...tables, grade.picture].entries()) this.#load(unit, content);
    const uniforms = {
      isLight: !!grade.picture.light,
      isEncoded: !!grade.fromLight,
      hasLook: !!grade.table,
      hasView: !!grade.view,
      isTetrahedral: !!grade.table?.tetrahedral,
      isProbe: !!spot,
      slope: grade.slope,
      offset: grade.offset,
      strength: grade.strength,
      shaper: pack.shaper,
      spot: spot ?? [0, 0],
      size,
    };
    for (const [name, value] of Object.entries(uniforms)) {
      const location = gl.getUniformLocation(this.#program, name);
      if (Array.isArray(value)) gl.uniform2fv(location, value);
      else gl.uniform1f(location, Number(value));
    }
    // A probe fits in any canvas, so it need not make the next picture resize it.
    if (spot ? gl.canvas.width < size[0] : `${size}` !== `${[gl.canvas.width, gl.canvas.height]}`) {
      [gl.canvas.width, gl.canvas.height] = size;
    }
    gl.viewport(0, 0, ...size);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
    return use(gl);
  }

  /** At most `longest` pixels a side. */
  draw(canvas, grade, longest) {
    const { width, height } = grade.picture;
    const scale = Math.min(1, longest / Math.max(width, height));
    const size = [width, height].map((side) => Math.max(1, Math.round(side * scale)));
    return this.#run(grade, size, null, (gl) => {
      [canvas.width, canvas.height] = size;
      canvas.getContext("2d").drawImage(gl.canvas, 0, 0);
    });
  }

  /** One pixel of the picture: what the look is fed, what it gives, and what the screen shows. */
  probe(grade, spot) {
    return this.#run(grade, [9, 1], spot, (gl) => {
      const bytes = new Uint8Array(9 * 4);
      gl.readPixels(0, 0, 9, 1, gl.RGBA, gl.UNSIGNED_BYTE, bytes);
      const values = [...new Float32Array(bytes.buffer)];
      return { fed: values.slice(0, 3), given: values.slice(3, 6), seen: values.slice(6) };
    });
  }
}
