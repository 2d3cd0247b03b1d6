/** Reads arithmetic into data. Nothing of a file is ever evaluated as code. */
import { compute, type Scalar } from '../../circuit/expressions/expression.js';
import { FUNCTIONS, type FunctionName } from '../../circuit/expressions/functions.js';
import { describe, plural } from '../../support/checks.js';
import type { Scanner } from './scanner.js';

/** A value, or the gate's parameter of this number. */
export type Leaf = Scalar | { readonly parameter: number };
/** In postfix order, so that evaluating it needs no recursion. */
export type Formula = readonly (Leaf | FunctionName)[];

export const CONSTANTS: ReadonlyMap<string, number> = new Map(
  Object.entries({ pi: Math.PI, PI: Math.PI, π: Math.PI, tau: 2 * Math.PI, τ: 2 * Math.PI, euler: Math.E, ℇ: Math.E }),
);

const FUNCTION_NAMES = new Map<string, FunctionName>([
  ...(['sin', 'cos', 'tan', 'arcsin', 'arccos', 'arctan', 'exp', 'log', 'sqrt', 'pow'] as const).map(
    (name) => [name, name] as const,
  ),
  ['asin', 'arcsin'],
  ['acos', 'arccos'],
  ['atan', 'arctan'],
  ['ln', 'log'],
]);
const OPERATORS = { '+': 'add', '-': 'sub', '*': 'mul', '/': 'div' } as const;

/** `leafNamed` gives what a name stands for, and may read an index after it. `power` lists the signs for a power. */
export function readFormula(
  scanner: Scanner,
  leafNamed: (name: string) => Leaf | undefined,
  power: readonly string[],
): Formula {
  const formula: (Leaf | FunctionName)[] = [];

  function chain(first: keyof typeof OPERATORS, second: keyof typeof OPERATORS, operand: () => void): void {
    operand();
    while (scanner.token === first || scanner.token === second) {
      const name = OPERATORS[scanner.next() as typeof first];
      operand();
      formula.push(name);
    }
  }
  const product = (): void => chain('*', '/', signed);
  const sum = (): void => chain('+', '-', product);

  function signed(): void {
    if (scanner.token === '-' || scanner.token === '+') {
      const sign = scanner.next();
      scanner.nested(signed);
      if (sign === '-') formula.push('neg');
      return;
    }
    atom();
    if (!power.includes(scanner.token)) return;
    scanner.next();
    scanner.nested(signed);
    formula.push('pow');
  }

  function atom(): void {
    const { start } = scanner;
    if (scanner.kind === 'number') {
      formula.push(scanner.number());
    } else if (scanner.takes('(')) {
      scanner.nested(sum);
      scanner.need(')');
    } else {
      const name = scanner.name('a number or a name');
      formula.push(scanner.token === '(' ? call(name, start) : named(name, start));
    }
  }

  function named(name: string, at: number): Leaf {
    return leafNamed(name) ?? CONSTANTS.get(name) ?? scanner.fail(`there is no parameter ${describe(name)}`, at);
  }

  function call(name: string, at: number): FunctionName {
    const known = FUNCTION_NAMES.get(name) ?? scanner.fail(`the function ${describe(name)} is not supported`, at);
    const { length } = scanner.bracketedList(() => scanner.nested(sum));
    if (length !== FUNCTIONS[known].arity)
      scanner.fail(`${name} takes ${plural(FUNCTIONS[known].arity, 'argument')}, got ${length}`, at);
    return known;
  }

  sum();
  return formula;
}

export function isParameter(item: Formula[number]): item is Exclude<Leaf, Scalar> {
  return typeof item === 'object' && 'parameter' in item;
}

export function evaluate(formula: Formula, parameters: readonly Scalar[] = []): Scalar {
  const stack: Scalar[] = [];
  for (const item of formula) {
    if (typeof item !== 'string') {
      stack.push(isParameter(item) ? parameters[item.parameter] : item);
      continue;
    }
    const operands = stack.splice(-FUNCTIONS[item].arity);
    const value = compute(item, ...operands);
    if (typeof value === 'number' && !Number.isFinite(value))
      throw new RangeError(`${item}(${operands.join(', ')}) is ${value}, and an angle must be finite`);
    stack.push(value);
  }
  return stack[0];
}
