/** Reading a convolution's arguments. */
import type * as tf from '@tensorflow/tfjs';
import { checkBoolean, checkChoice, checkInteger } from '../src/support/checks.js';
import { type Activation, checkLayerArgs, type Extents, readExtents } from './arguments.js';
import {
  type Constraint,
  type Initializer,
  type LayerArgs,
  type Regularizer,
  resolveOption,
} from './weight-options.js';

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
  kernelConstraint?: Constraint | string;
  biasConstraint?: Constraint | string;
}

export type Kind = { axes: 1 | 2; transposed: boolean };
export type FullArgs = ConvolutionArgs & Kind;

export const GEOMETRY = [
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
export const WEIGHT_OPTIONS = [
  'kernelInitializer',
  'biasInitializer',
  'kernelRegularizer',
  'biasRegularizer',
  'kernelConstraint',
  'biasConstraint',
] as const;

export function nameOf({ axes, transposed }: Kind): string {
  return `conv${axes}d${transposed ? 'Transpose' : ''}`;
}

export function readGeometry(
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

export function weightOptionsOf(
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
