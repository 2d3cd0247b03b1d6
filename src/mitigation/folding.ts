import type { NoiseModel } from '../circuit/channels/noise-model.js';
import type { Circuit } from '../circuit/circuit.js';
import { nameOf, type Operation } from '../circuit/operation.js';
import { checkOperationCount } from '../circuit/operation-list.js';
import { inverted } from '../circuit/transforms.js';
import { range } from '../support/lists.js';

/** A gate and its inverse, each with the noise that follows the gate. So folding scales the noise of every kind of gate alike. */
interface Block {
  readonly forth: Operation[];
  readonly back: Operation[];
}

function blocksOf(
  who: string,
  circuit: Circuit,
  noise: NoiseModel | undefined,
): { opening: Operation[]; blocks: Block[] } {
  const [opening, blocks]: [Operation[], Block[]] = [[], []];
  for (const operation of circuit.operations.filter(({ kind }) => kind !== 'barrier')) {
    const noisy = [...(noise?.apply(circuit.withOperations(who, [operation])).operations ?? [operation])];
    const last = blocks.at(-1);
    if (operation.kind === 'gate')
      blocks.push({ forth: noisy, back: [...inverted(who, [operation]), ...noisy.slice(1)] });
    else if (operation.kind === 'channel' && last) for (const list of [last.forth, last.back]) list.push(operation);
    else if (operation.kind === 'prepare' || operation.kind === 'channel') opening.push(...noisy);
    else throw new Error(`${who}: folding needs a circuit of gates and channels, and this has ${nameOf(operation)}`);
  }
  if (blocks.length === 0) throw new Error(`${who}: the circuit has no gates to fold`);
  return { opening, blocks };
}

/** The circuit with its noise written in and about `scale` times as many gates, and the exact factor. */
export function folded(
  who: string,
  circuit: Circuit,
  noise: NoiseModel | undefined,
  scale: number,
  folding: 'global' | 'local',
): { circuit: Circuit; scale: number } {
  const { opening, blocks } = blocksOf(who, circuit, noise);
  const folds = Math.round((blocks.length * (scale - 1)) / 2);
  checkOperationCount(who, blocks.length + 2 * folds);
  const [whole, extra] = [Math.floor(folds / blocks.length), folds % blocks.length];
  const forth = (some: readonly Block[]): Operation[] => some.flatMap((block) => block.forth);
  const backAndForth = (some: readonly Block[]): Operation[] =>
    some
      .toReversed()
      .flatMap((block) => block.back)
      .concat(forth(some));
  // Local folds that do not come out even are spread over the circuit.
  const foldsAt = (index: number): number =>
    whole + Math.floor(((index + 1) * extra) / blocks.length) - Math.floor((index * extra) / blocks.length);
  const operations =
    folding === 'global'
      ? [
          forth(blocks),
          ...range(whole).map(() => backAndForth(blocks)),
          backAndForth(blocks.slice(blocks.length - extra)),
        ].flat()
      : blocks.flatMap((block, index) =>
          [block.forth, ...range(foldsAt(index)).map(() => backAndForth([block]))].flat(),
        );
  return { circuit: circuit.withOperations(who, opening.concat(operations)), scale: 1 + (2 * folds) / blocks.length };
}
