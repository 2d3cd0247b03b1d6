import * as tf from '@tensorflow/tfjs';
import { checkBoolean, checkChoice, checkInteger } from '../src/support/checks.js';
import {
  type Activation,
  activationNamed,
  channelsLast,
  checkLayerArgs,
  type Extents,
  readExtents,
  tensorsOf,
} from './arguments.js';
import { convolve, convolveTransposed, padded } from './convolve.js';
import { Layer } from './layer.js';
import { type LayerClass, tfjsLayer } from './tfjs-layers.js';
import { type Initializer, type LayerArgs, type Regularizer, resolveOption, storedForm } from './weight-options.js';

export interface ConvolutionArgs extends LayerArgs {
  filters: number;
  kernelSize: Extents;
  strides?: Extents;
  /** `'valid'` by default. Numbers are zeros on both sides, as in PyTorch. */
  padding?: 'valid' | 'same' | 'causal' | Extents;
  dilationRate?: Extents;
  /** Each group of filters sees only its own share of the channels. */
  groups?: number;
  /** For a transposed convolution with numeric padding: more size at the far end. */
  outputPadding?: Extents;
  activation?: Activation;
  useBias?: boolean;
  kernelInitializer?: Initializer | string;
  biasInitializer?: Initializer | string;
  kernelRegularizer?: Regularizer | string;
  biasRegularizer?: Regularizer | string;
}

type Kind = { axes: 1 | 2; transposed: boolean };
type FullArgs = ConvolutionArgs & Kind;

const GEOMETRY = [
  'filters',
  'kernelSize',
  'strides',
  'padding',
  'dilationRate',
  'groups',
  'outputPadding',
  'activation',
  'useBias',
] as const;
const WEIGHT_OPTIONS = ['kernelInitializer', 'biasInitializer', 'kernelRegularizer', 'biasRegularizer'] as const;

function nameOf({ axes, transposed }: Kind): string {
  return `conv${axes}d${transposed ? 'Transpose' : ''}`;
}

function readGeometry(
  args: FullArgs,
): Required<Pick<FullArgs, (typeof GEOMETRY)[number] | keyof Kind>> &
  Record<'kernelSize' | 'strides' | 'dilationRate' | 'outputPadding', number[]> {
  const [who, { axes, transposed, padding = 'valid' }] = [
    nameOf(args),
    checkLayerArgs(nameOf(args), args, [...GEOMETRY, ...WEIGHT_OPTIONS, 'axes', 'transposed']),
  ];
  const [filters, groups] = [
    checkInteger(who, 'filters', args.filters, { min: 1 }),
    checkInteger(who, 'groups', args.groups ?? 1, { min: 1 }),
  ];
  if (filters % groups !== 0) throw new RangeError(`${who}: ${filters} filters do not divide into ${groups} groups`);
  const outputPadding = readExtents(who, 'outputPadding', args.outputPadding ?? 0, axes, 0);
  if (outputPadding.some(Boolean) && !(transposed && typeof padding !== 'string')) {
    throw new RangeError(`${who}: outputPadding is for a transposed convolution with numeric padding`);
  }
  const named = axes === 1 && !transposed ? (['valid', 'same', 'causal'] as const) : (['valid', 'same'] as const);
  return {
    axes,
    transposed,
    filters,
    groups,
    outputPadding,
    kernelSize: readExtents(who, 'kernelSize', args.kernelSize, axes),
    strides: readExtents(who, 'strides', args.strides ?? 1, axes),
    dilationRate: readExtents(who, 'dilationRate', args.dilationRate ?? 1, axes),
    padding:
      typeof padding === 'string'
        ? checkChoice(who, 'padding', padding, named)
        : readExtents(who, 'padding', padding, axes, 0),
    activation: args.activation ?? 'linear',
    useBias: checkBoolean(who, 'useBias', args.useBias ?? true),
  };
}

function weightOptionsOf(
  args: FullArgs,
): Partial<Record<(typeof WEIGHT_OPTIONS)[number], tf.serialization.Serializable>> {
  const kindOf = (key: string): 'initializer' => key.replace(/^kernel|^bias/, '').toLowerCase() as 'initializer';
  const given = {
    ...args,
    kernelInitializer: args.kernelInitializer ?? 'glorotNormal',
    biasInitializer: args.biasInitializer ?? 'zeros',
  };
  return Object.fromEntries(WEIGHT_OPTIONS.map((key) => [key, resolveOption(nameOf(args), kindOf(key), given[key])]));
}

/** The convolutions that tfjs's layers lack or cannot train. Weights are laid out as in Keras. */
export class Convolution extends Layer {
  static readonly className = 'KetflowConvolution';
  private readonly geometry: ReturnType<typeof readGeometry>;
  private readonly options: ReturnType<typeof weightOptionsOf>;
  private readonly activate: (x: tf.Tensor) => tf.Tensor;
  private variables: tf.LayerVariable[] = [];

  constructor(args: FullArgs) {
    super(args);
    this.geometry = readGeometry(args);
    this.activate = activationNamed(this.geometry.activation);
    this.options = weightOptionsOf(args);
  }

  override build(inputShape: tf.Shape | tf.Shape[]): void {
    const { axes, kernelSize, filters, groups, transposed, useBias } = this.geometry;
    const { channels } = channelsLast(this, inputShape, axes + 2);
    if (channels % groups !== 0)
      throw new RangeError(`${this.name}: ${channels} channels do not divide into ${groups} groups`);
    const add = (name: 'kernel' | 'bias', shape: number[]): tf.LayerVariable => {
      const { [`${name}Initializer` as const]: initializer, [`${name}Regularizer` as const]: regularizer } =
        this.options;
      return this.addWeight(name, shape, 'float32', initializer as Initializer, regularizer as Regularizer);
    };
    const kernel = add('kernel', [
      ...kernelSize,
      ...(transposed ? [filters / groups, channels] : [channels / groups, filters]),
    ]);
    this.variables = useBias ? [kernel, add('bias', [filters])] : [kernel];
    this.built = true;
  }

  override computeOutputShape(inputShape: tf.Shape | tf.Shape[]): tf.Shape {
    const { axes, filters, strides, transposed } = this.geometry;
    const { batch, space } = channelsLast(this, inputShape, axes + 2);
    const sizes = space.map((size, axis) => {
      if (size === null) return null;
      const [[before, after], reach] = [this.margins(size, axis), this.reach(axis)];
      const result = transposed
        ? (size - 1) * strides[axis] + reach + before + after
        : Math.floor((size + before + after - reach) / strides[axis]) + 1;
      if (result < 1)
        throw new RangeError(
          `${this.name}: an input of size ${size} leaves no output for a kernel that reaches over ${reach}`,
        );
      return result;
    });
    return [batch, ...sizes, filters];
  }

  override call(inputs: tf.Tensor | tf.Tensor[]): tf.Tensor {
    const [x] = tensorsOf(inputs);
    const shape = this.computeOutputShape(x.shape) as number[];
    const { axes, strides, dilationRate, groups, transposed } = this.geometry;
    return tf.tidy(() => {
      // A sequence is an image of height 1.
      const twoAxes = <Item>(list: readonly Item[], first: Item): readonly Item[] =>
        axes === 1 ? [first, ...list] : list;
      const [kernel, bias] = this.variables.map((variable) => variable.read());
      const [image, filter] = axes === 1 ? [tf.expandDims(x, 1), tf.expandDims(kernel, 0)] : [x, kernel];
      const window = { strides: twoAxes(strides, 1), dilations: twoAxes(dilationRate, 1), groups };
      const margins = twoAxes<readonly [number, number]>(
        strides.map((_, axis) => this.margins(x.shape[axis + 1], axis)),
        [0, 0],
      );
      const y = tf.reshape(
        transposed
          ? convolveTransposed(image, filter, window, margins)
          : convolve(padded(image, margins), filter, window),
        shape,
      );
      return this.activate(bias ? tf.add(y, bias) : y);
    });
  }

  override getConfig(): tf.serialization.ConfigDict {
    const options = Object.entries(this.options).map(([key, option]) => [key, storedForm(option)]);
    return {
      ...super.getConfig(),
      ...(structuredClone(this.geometry) as tf.serialization.ConfigDict),
      ...Object.fromEntries(options),
    };
  }

  private reach(axis: number): number {
    return (this.geometry.kernelSize[axis] - 1) * this.geometry.dilationRate[axis] + 1;
  }

  /** Zeros around the input, or for a transposed convolution, around its full result. */
  private margins(size: number, axis: number): [number, number] {
    const { padding, transposed, outputPadding } = this.geometry;
    const [stride, reach] = [this.geometry.strides[axis], this.reach(axis)];
    if (typeof padding !== 'string') {
      const amount = (padding as number[])[axis];
      return transposed ? [-amount, outputPadding[axis] - amount] : [amount, amount];
    }
    if (padding === 'causal') return [reach - 1, 0];
    if (padding === 'valid') return [0, transposed ? Math.max(0, stride - reach) : 0];
    const total = Math.max(0, reach - (transposed ? stride : size % stride || stride));
    return transposed ? [-(total >> 1), stride - reach + (total >> 1)] : [total >> 1, total - (total >> 1)];
  }
}

tf.serialization.registerClass(Convolution);

const [Conv1d, Conv2d, Conv2dTranspose] = ['Conv1D', 'Conv2D', 'Conv2DTranspose'].map(tfjsLayer);
for (const Class of [Conv1d, Conv2d, Conv2dTranspose]) tf.serialization.registerClass(Class as never);

/** tfjs's own layer where it has one that trains, so that such a model also opens without ketflow. */
function convolution(given: ConvolutionArgs, kind: Kind, BuiltIn?: LayerClass): tf.layers.Layer {
  const args = { ...checkLayerArgs(nameOf(kind), given, [...GEOMETRY, ...WEIGHT_OPTIONS]), ...kind };
  const { groups, dilationRate, padding, kernelSize, strides } = readGeometry(args);
  if (!BuiltIn || groups > 1 || dilationRate.some((rate) => rate > 1) || (padding !== 'valid' && padding !== 'same'))
    return new Convolution(args);
  const { axes: _axes, transposed: _transposed, ...rest } = args;
  return new BuiltIn({ ...rest, ...weightOptionsOf(args), kernelSize, strides, dilationRate });
}

/**
 * A convolution of [batch, steps, channels].
 *
 * @example
 * conv1d({ filters: 8, kernelSize: 3, dilationRate: 4, padding: 'causal' });
 */
export function conv1d(args: ConvolutionArgs): tf.layers.Layer {
  return convolution(args, { axes: 1, transposed: false }, Conv1d);
}

/**
 * A convolution of [batch, height, width, channels].
 *
 * @example
 * conv2d({ filters: 16, kernelSize: 3, padding: 1, groups: 4, activation: 'relu' });
 */
export function conv2d(args: ConvolutionArgs): tf.layers.Layer {
  return convolution(args, { axes: 2, transposed: false }, Conv2d);
}

export function conv1dTranspose(args: ConvolutionArgs): tf.layers.Layer {
  return convolution(args, { axes: 1, transposed: true });
}

export function conv2dTranspose(args: ConvolutionArgs): tf.layers.Layer {
  return convolution(args, { axes: 2, transposed: true }, Conv2dTranspose);
}
