import * as tf from '@tensorflow/tfjs';

export type Slopes = Record<string, () => tf.Tensor>;

/** One op on the tape. An optional input that was not given is undefined. */
export interface TapeNode {
  readonly kernelName: string;
  readonly inputs: Record<string, tf.Tensor | undefined>;
  readonly outputs: tf.Tensor[];
  readonly saved: (tf.Tensor | undefined)[];
  readonly gradient?: (upstream: (tf.Tensor | undefined)[]) => Slopes;
}

export type CustomGrad = (...args: (tf.Tensor | tf.GradSaveFunc)[]) => {
  value: tf.Tensor;
  gradFunc: (upstream: tf.Tensor, saved: tf.Tensor[]) => tf.Tensor | tf.Tensor[];
};

export interface Gradients {
  value: tf.Tensor;
  grads: (tf.Tensor | undefined)[];
}

interface Scope {
  readonly id: number;
  readonly name: string;
  readonly track: tf.Tensor[];
}

/** The private parts of tfjs's engine that we use. */
interface Engine {
  readonly state: { gradientDepth: number; activeTape: TapeNode[] | null; activeScope: Scope; scopeStack: Scope[] };
  isTapeOn(): boolean;
  runKernel(name: string, inputs: Record<string, tf.Tensor>, attributes?: object): tf.Tensor;
  addTapeNode(
    name: string,
    inputs: object,
    outputs: tf.Tensor[],
    rule: unknown,
    saved: unknown,
    attributes?: object,
  ): void;
  startTape(): void;
  endTape(): void;
  gradients(f: () => tf.Tensor, xs: tf.Tensor[], upstream?: tf.Tensor, allowNone?: boolean): Gradients;
  customGrad(f: CustomGrad): (...inputs: tf.Tensor[]) => tf.Tensor;
  saveTensorsForBackwardMode(tensors: (tf.Tensor | undefined)[]): (tf.Tensor | undefined)[];
}

export const engine = tf.engine() as unknown as Engine;

/** Whether the tensor was made in the innermost scope, so that nobody outside it holds it. */
export function isLocal(tensor: tf.Tensor): boolean {
  return !tensor.kept && tensor.scopeId === engine.state.activeScope.id;
}

/** Whether ops go on the tape, as they do inside `tf.grad` and its kin. */
export function isRecording(): boolean {
  return engine.isTapeOn();
}

/** Whether a gradient that is being taken will itself be differentiated. */
export function isNested(): boolean {
  return engine.isTapeOn() && engine.state.gradientDepth > 1;
}

/** Computes out of sight of the gradient tape. */
export function offTape(compute: () => tf.Tensor): tf.Tensor {
  return tf.customGrad(() => ({ value: compute(), gradFunc: () => [] }))();
}

/** The tensors that the ops on the tape have read so far. */
export function tensorsRead(): tf.Tensor[] {
  return (engine.state.activeTape ?? []).flatMap(inputsOf);
}

export function inputsOf({ inputs }: TapeNode): tf.Tensor[] {
  return Object.values(inputs).filter((input): input is tf.Tensor => Boolean(input));
}

/** The tensors made in the innermost scope. */
export function tensorsInScope(): readonly tf.Tensor[] {
  return engine.state.activeScope.track;
}

/** Runs an op that tfjs has no function for. */
export function runOp(name: string, inputs: Record<string, tf.Tensor>, attributes: object = {}): tf.Tensor {
  return engine.runKernel(name, inputs, attributes);
}
