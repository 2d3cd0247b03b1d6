/** Arrays of float64 in plain JavaScript, each op written from its definition. */

const sizeOf = (shape) => shape.reduce((a, b) => a * b, 1);
const knownIndices = new Map();

/** Every index of a shape, in row-major order. */
export function indicesOf(shape) {
  const key = `${shape}`;
  const extend = (heads, size) => heads.flatMap((head) => Array.from({ length: size }, (_, at) => [...head, at]));
  if (!knownIndices.has(key)) knownIndices.set(key, shape.reduce(extend, [[]]));
  return knownIndices.get(key);
}

export const array = (shape, data) => ({ shape, data });
export const build = (shape, at) =>
  array(
    shape,
    indicesOf(shape).map((index) => at(...index)),
  );
export const reshape = (x, shape) =>
  array(
    shape.map((size) => (size < 0 ? x.data.length / -sizeOf(shape) : size)),
    x.data,
  );

/** The element at an index, which may have more axes than x, or any value along an axis of length 1. */
export function at({ shape, data }, ...index) {
  const extra = index.length - shape.length;
  let offset = 0;
  for (let axis = 0; axis < shape.length; axis++)
    offset = offset * shape[axis] + (shape[axis] > 1 ? index[axis + extra] : 0);
  return data[offset];
}

/** Applies f element by element, with broadcasting. */
export function map(f, ...xs) {
  if (xs.length === 1)
    return array(
      xs[0].shape,
      xs[0].data.map((value) => f(value)),
    );
  const rank = Math.max(...xs.map(({ shape }) => shape.length));
  const shape = Array.from({ length: rank }, (_, axis) => Math.max(...xs.map((x) => x.shape.at(axis - rank) ?? 1)));
  return build(shape, (...index) => f(...xs.map((x) => at(x, ...index))));
}

export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const mean = (values) => sum(values) / values.length;
export const product = (values) => values.reduce((a, b) => a * b, 1);
export const largest = (values) => Math.max(...values);
export const smallest = (values) => Math.min(...values);
export const variance = (values) => mean(values.map((value) => (value - mean(values)) ** 2));
export const logSumExp = (values) =>
  largest(values) + Math.log(sum(values.map((value) => Math.exp(value - largest(values)))));
export const add = (...xs) => map((...values) => sum(values), ...xs);
export const mul = (...xs) => map((...values) => product(values), ...xs);
export const sumOver = (shape, term) => sum(build(shape, term).data);

/** f of the values along the axes, which stay, with length 1. */
export function reduce(f, x, ...axes) {
  const isReduced = (axis) => axes.length === 0 || axes.includes(axis) || axes.includes(axis - x.shape.length);
  const inner = x.shape.map((size, axis) => (isReduced(axis) ? size : 1));
  const outer = x.shape.map((size, axis) => (isReduced(axis) ? 1 : size));
  return build(outer, (...start) =>
    f(build(inner, (...step) => at(x, ...start.map((own, axis) => own + step[axis]))).data),
  );
}

/** f of each line along the axis, and of the place in it. */
export const along = (x, axis, f) =>
  build(x.shape, (...index) => f(build([x.shape.at(axis)], (k) => at(x, ...index.with(axis, k))).data, index.at(axis)));

export const logistic = (x) => 1 / (1 + Math.exp(-x));
export const softplus = (x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
export const relu = (x) => Math.max(x, 0);
export const elu = (x) => (x > 0 ? x : Math.expm1(x));
export const clip = (x, low, high) => Math.min(Math.max(x, low), high);
export const hardSigmoid = (x) => clip(0.2 * x + 0.5, 0, 1);
export const logSoftmax = (x) => along(x, -1, (line, k) => line[k] - logSumExp(line));
export const softmax = (x) => map(Math.exp, logSoftmax(x));

/** By the series 2/√π e^(−x²) Σ 2ⁿ x^(2n+1) / (2n+1)!!. */
export function erf(x) {
  if (Math.abs(x) > 6) return Math.sign(x);
  let [term, total] = [x, 0];
  for (let n = 0; n < 150; n++) [total, term] = [total + term, (term * 2 * x * x) / (2 * n + 3)];
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * total;
}

export const transposed = (x) =>
  build([...x.shape.slice(0, -2), x.shape.at(-1), x.shape.at(-2)], (...i) =>
    at(x, ...i.slice(0, -2), i.at(-1), i.at(-2)),
  );

export function matMul(a, b) {
  const batch = (sizeOf(a.shape.slice(0, -2)) >= sizeOf(b.shape.slice(0, -2)) ? a : b).shape.slice(0, -2);
  return build([...batch, a.shape.at(-2), b.shape.at(-1)], (...i) =>
    sumOver([a.shape.at(-1)], (k) => at(a, ...i.with(-1, k)) * at(b, ...i.with(-2, k))),
  );
}

export const dense = (x, kernel, bias) => add(matMul(x, kernel), bias);

export function concat(axis, a, b) {
  const length = a.shape.at(axis);
  return build(a.shape.with(axis, length + b.shape.at(axis)), (...i) =>
    i.at(axis) < length ? at(a, ...i) : at(b, ...i.with(axis, i.at(axis) - length)),
  );
}

export const normalized = (x, ...axes) =>
  map(
    (value, centre, spread) => (value - centre) / Math.sqrt(spread + 1e-3),
    x,
    reduce(mean, x, ...axes),
    reduce(variance, x, ...axes),
  );

/** The pixels that the window at `place` covers, each with its tap. A window starts `before` the image's corner. */
function covered(x, size, place, { stride = 1, dilation = 1, before = 0 }) {
  const along = (value, axis) => value[axis] ?? value;
  return indicesOf(size)
    .map((tap) => [
      tap,
      tap.map((k, axis) => place[axis] * along(stride, axis) + k * along(dilation, axis) - along(before, axis)),
    ])
    .filter(([, pixel]) => pixel.every((own, axis) => own >= 0 && own < x.shape[axis + 1]));
}

/** `out` is the number of windows along each axis. */
export const pool = (f, x, size, out, window = {}) =>
  build([x.shape[0], ...out, x.shape.at(-1)], (n, ...i) =>
    f(covered(x, size, i, window).map(([, pixel]) => at(x, n, ...pixel, i.at(-1)))),
  );

/** The filter is [...taps, channels of a group, filters]. */
export function convolve(x, filter, out, window = {}) {
  const [channels, filters] = filter.shape.slice(-2);
  const groups = x.shape.at(-1) / channels;
  const windows = indicesOf(out).map((place) => covered(x, filter.shape.slice(0, -2), place, window));
  const { data } = build([x.shape[0], windows.length, filters], (n, place, f) => {
    const first = Math.floor((f * groups) / filters) * channels;
    let total = 0;
    for (const [tap, pixel] of windows[place]) {
      for (let c = 0; c < channels; c++) total += at(x, n, ...pixel, first + c) * at(filter, ...tap, c, f);
    }
    return total;
  });
  return array([x.shape[0], ...out, filters], data);
}

/** The filter is [...taps, filters, channels]. Each pixel of x adds a copy of it to the output. */
export function convolveTransposed(x, filter, out, window) {
  const y = build([x.shape[0], ...out, filter.shape.at(-2)], () => 0);
  for (const [n, ...i] of indicesOf(x.shape)) {
    for (const [tap, pixel] of covered(y, filter.shape.slice(0, -2), i, window)) {
      for (let f = 0; f < y.shape.at(-1); f++) {
        const offset = [n, ...pixel, f].reduce((rest, own, axis) => rest * y.shape[axis] + own);
        y.data[offset] += at(x, n, ...i) * at(filter, ...tap, f, i.at(-1));
      }
    }
  }
  return y;
}

/** Linear interpolation of images, where `sourceOf(place, from, to)` says where an output pixel lies in the input. */
export function resized(x, size, sourceOf) {
  const [batch, height, width, channels] = x.shape;
  const weight = (place, pixel, from, to) => relu(1 - Math.abs(clip(sourceOf(place, from, to), 0, from - 1) - pixel));
  return build([batch, ...size, channels], (n, i, j, c) =>
    sumOver(
      [height, width],
      (k, l) => weight(i, k, height, size[0]) * weight(j, l, width, size[1]) * at(x, n, k, l, c),
    ),
  );
}

export const halfPixel = (place, from, to) => ((place + 0.5) * from) / to - 0.5;
