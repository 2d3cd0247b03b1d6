import type { Scalar } from '../../circuit/expressions/expression.js';
import { ParameterArray } from '../../circuit/expressions/expression.js';
import { shapeText } from '../../support/checks.js';
import { range } from '../../support/lists.js';
import type { Operand } from '../text/assembler.js';
import { Reader } from '../text/reader.js';
import type { NamedValues } from './values.js';

/** What OpenQASM 3 adds to operands: hardware qubits, slices, sets, indices from the end, and arrays of inputs. */
export abstract class OperandReader extends Reader {
  protected abstract readonly values: NamedValues;
  protected version: 2 | 3 | undefined;
  private usesHardwareQubits = false;

  protected override isDeclared(name: string): boolean {
    return super.isDeclared(name) || this.values.get(name) !== undefined;
  }

  protected valueNamed(name: string): Scalar | undefined {
    const [scanner, value] = [this.scanner, this.values.get(name)];
    if (!(value instanceof ParameterArray)) return value;
    const indices: number[] = [];
    while (scanner.takes('[')) {
      scanner.list(() => indices.push(scanner.nested(() => this.index(name, value.shape[indices.length] ?? 0))));
      scanner.need(']');
    }
    if (indices.length < value.shape.length)
      throw new RangeError(`'${name}' has shape ${shapeText(value.shape)}, and needs one index from 0 for each axis`);
    return value.at(...indices);
  }

  protected override declareQubits(name: string, size?: number): void {
    this.checkOneKindOfQubit(this.usesHardwareQubits);
    super.declareQubits(name, size);
  }

  protected override operand(): Operand {
    if (this.signature || !this.scanner.takes('$')) return super.operand();
    this.checkOneKindOfQubit(this.qubitNames.size > 0 && !this.usesHardwareQubits);
    this.usesHardwareQubits = true;
    const qubit = /^\d+$/.test(this.scanner.token) ? this.scanner.number() : this.scanner.expected("a qubit's number");
    this.widenTo(qubit + 1);
    return qubit;
  }

  private checkOneKindOfQubit(hasOtherKind: boolean): void {
    if (hasOtherKind) throw new RangeError('hardware qubits such as $0 beside declared ones are not supported');
  }

  protected override index(name: string, length: number): number {
    if (this.version === 2 || !this.scanner.takes('-')) return super.index(name, length);
    const [at, back] = [this.scanner.start, this.integer('an index from the end', 1)];
    return back <= length
      ? length - back
      : this.scanner.fail(`index -${back} is outside '${name}', of size ${length}`, at);
  }

  protected override selection(name: string, qubits: readonly number[]): Operand {
    const { scanner } = this;
    const index = (): number => this.index(name, qubits.length);
    if (scanner.takes('{')) {
      const chosen = scanner.list(() => qubits[index()]);
      scanner.need('}');
      return chosen;
    }
    const first = scanner.token === ':' ? 0 : index();
    if (!scanner.takes(':')) return qubits[first];
    // The second number is the step if a third follows, and otherwise the last index.
    const second = scanner.token === ']' ? -1 : this.integer('an index', -Infinity);
    const [step, last] = scanner.takes(':') ? [second, index()] : [1, second < 0 ? qubits.length + second : second];
    const count = Math.floor((last - first) / step) + 1;
    if (!(count >= 1 && count < Infinity && last < qubits.length))
      throw new RangeError(`the slice of '${name}', of size ${qubits.length}, is empty or reaches outside it`);
    this.assembler.spend(count >> 3);
    return range(count).map((position) => qubits[first + position * step]);
  }

  /** The right side of `let`: operands and sets of them, joined by ++. */
  protected alias(): Operand {
    const { scanner } = this;
    const parts: Operand[] = [];
    const add = (): void => {
      parts.push(this.operand());
      this.assembler.spend([parts[parts.length - 1]].flat().length >> 2);
    };
    let isSet = false;
    do {
      if (scanner.takes('{')) {
        scanner.list(add);
        scanner.need('}');
        isSet = true;
      } else {
        add();
      }
    } while (scanner.takes('++'));
    return parts.length === 1 && !isSet ? parts[0] : parts.flat();
  }
}
