#version 300 es
// A picture, encoded for a look, through the look, and onto the screen.
precision highp float;
precision highp int;
precision highp sampler2D;
precision highp sampler3D;

uniform sampler2D picture;
uniform sampler3D fromLight, look, view;
uniform bool isLight, isEncoded, hasLook, hasView, isTetrahedral, isProbe;
uniform float slope, offset, strength;
uniform vec2 shaper, size, spot;
out vec4 colour;

vec3 node(sampler3D table, ivec3 at) {
  return texelFetch(table, at.bgr, 0).rgb;
}

vec3 alongBlue(sampler3D table, ivec3 at, float part) {
  return mix(node(table, at), node(table, at + ivec3(0, 0, 1)), part);
}

// By hand, since a GPU's own filter has only 8 bits between nodes.
vec3 through(sampler3D table, vec3 rgb, bool tetrahedral) {
  int last = textureSize(table, 0).x - 1;
  vec3 place = clamp(rgb, 0.0, 1.0) * float(last);
  ivec3 cell = min(ivec3(place), last - 1);
  vec3 part = place - vec3(cell);
  if (!tetrahedral) {
    ivec2 step = ivec2(0, 1);
    vec3 low = mix(alongBlue(table, cell, part.b), alongBlue(table, cell + step.xyx, part.b), part.g);
    vec3 high = mix(alongBlue(table, cell + step.yxx, part.b), alongBlue(table, cell + step.yyx, part.b), part.g);
    return mix(low, high, part.r);
  }
  float most = max(part.r, max(part.g, part.b)), least = min(part.r, min(part.g, part.b));
  float middle = part.r + part.g + part.b - most - least;
  ivec3 first = part.r == most ? ivec3(1, 0, 0) : part.g == most ? ivec3(0, 1, 0) : ivec3(0, 0, 1);
  ivec3 second = part.b == least ? ivec3(1, 1, 0) : part.g == least ? ivec3(1, 0, 1) : ivec3(0, 1, 1);
  return node(table, cell) * (1.0 - most) + node(table, cell + first) * (most - middle)
    + node(table, cell + second) * (middle - least) + node(table, cell + 1) * least;
}

vec3 lightOfSrgb(vec3 codes) {
  return mix(codes / 12.92, pow((codes + 0.055) / 1.055, vec3(2.4)), step(0.04045, codes));
}

void main() {
  vec3 fed = texture(picture, vec2(gl_FragCoord.x, size.y - gl_FragCoord.y) / size).rgb;
  if (isProbe) fed = texelFetch(picture, ivec2(spot), 0).rgb;
  fed = fed * slope + offset;
  if (isEncoded) {
    vec3 light = isLight ? fed : lightOfSrgb(fed);
    fed = through(fromLight, log2(1.0 + shaper.y * light) / shaper.x, true);
  }
  vec3 given = hasLook ? mix(fed, through(look, fed, isTetrahedral), strength) : fed;
  vec3 seen = clamp(hasView ? through(view, given, true) : given, 0.0, 1.0);
  colour = vec4(seen, 1.0);
  if (isProbe) {
    // Nine pixels, each with the four bytes of one value.
    int index = int(gl_FragCoord.x);
    uint bits = floatBitsToUint(mat3(fed, given, seen)[index / 3][index % 3]);
    colour = vec4(uvec4(bits) >> uvec4(0, 8, 16, 24) & 255u) / 255.0;
  }
}
