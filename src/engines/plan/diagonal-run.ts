import { type Angle, radians } from '../../circuit/gates/steps.js';
import { chunked } from '../../support/lists.js';
import { type DiagonalPass, type Flip, MOST_PASS_TERMS, NEGATED, type Parity } from './passes.js';
import { Span } from './span.js';

/** Collects rotations about strings of Zs. They all commute, so fixed ones about the same string add up. */
export class DiagonalRun {
  private readonly fixed = new Map<Parity, number>();
  private readonly symbolic: { sign: Parity; angle: Angle }[] = [];
  private readonly signs = new Span();

  add(parity: Parity, { scale, index }: Angle): void {
    const sign = parity & ~NEGATED;
    const signedScale = parity & NEGATED ? -scale : scale;
    this.signs.add(sign);
    if (index === undefined) this.fixed.set(sign, (this.fixed.get(sign) ?? 0) + signedScale);
    else this.symbolic.push({ sign, angle: { scale: signedScale, index } });
  }

  commutesWith(flip: Flip): boolean {
    return this.signs.isOrthogonalTo(flip);
  }

  toPasses(): DiagonalPass[] {
    const fixed = [...this.fixed].filter(([, by]) => by !== 0).map(([sign, by]) => ({ sign, angle: radians(by) }));
    return chunked([...fixed, ...this.symbolic], MOST_PASS_TERMS).map((terms) => ({ kind: 'diagonal', terms }));
  }
}
