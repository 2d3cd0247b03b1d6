import type { Scalar } from '../circuit/expressions/expression.js';
import { parsePauliWord, pauliWordText } from '../circuit/pauli-word.js';
import { describe } from '../support/checks.js';
import { type Complex, complexText } from '../support/complex.js';
import type { PauliTerm } from './terms.js';

const NUMBER = String.raw`(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?`;
const SIGN = /\s*([+-])?\s*(?:([+-])\s*)?/y;
const SIMPLE = new RegExp(String.raw`(${NUMBER})?([ij])?\s*(?:\*\s*)?`, 'y');
const BRACKETED = new RegExp(
  String.raw`\(\s*([+-]?${NUMBER})\s*(?:([ij])\s*|([+-])\s*(${NUMBER})[ij]\s*)?\)\s*(?:\*\s*)?`,
  'y',
);
const WORD = /(?:[IXYZ][IXYZ\d\s*]*)?/y;

/** Reads a sum such as '0.5 X0 Z1 - 2e-3 Y1 + (1 - 2i) ZZ + 3'. */
export function parsePauliSum(who: string, source: string): PauliTerm[] {
  const text = source.replaceAll('−', '-').trimEnd();
  let position = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = position;
    const match = pattern.exec(text);
    position += match?.[0].length ?? 0;
    return match;
  };
  const refuse = (needed: string): never => {
    const found = position < text.length ? describe(text.slice(position)) : 'the end';
    throw new SyntaxError(
      `${who}: expected ${needed} at character ${position + 1} of ${describe(source)}, found ${found}`,
    );
  };
  const coefficient = (): Complex => {
    const bracketed = take(BRACKETED);
    const [, first = '1', imaginary, sign = '+', second = '0'] = bracketed ?? (take(SIMPLE) as RegExpExecArray);
    const value = imaginary ? { re: 0, im: Number(first) } : { re: Number(first), im: Number(sign + second) };
    return Number.isFinite(value.re) && Number.isFinite(value.im) ? value : refuse('a finite coefficient before it');
  };

  const terms: PauliTerm[] = [];
  do {
    const signs = (take(SIGN) as RegExpExecArray).slice(1).filter(Boolean);
    if (terms.length > 0 && signs.length === 0) refuse("'+' or '-'");
    const start = position;
    const { re, im } = coefficient();
    const word = parsePauliWord(who, (take(WORD) as RegExpExecArray)[0]);
    if (position === start) refuse("a term such as '0.5 X0 Z1'");
    const isNegative = signs.filter((sign) => sign === '-').length === 1;
    terms.push({ word, re: isNegative ? 0 - re : re, im: isNegative ? 0 - im : im });
  } while (position < text.length);
  return terms;
}

function coefficientText(re: Scalar, im: Scalar): string {
  if (typeof re === 'number' && typeof im === 'number') return complexText({ re, im });
  return im === 0 ? `(${re})` : `(${re} + i*(${im}))`;
}

/** `parsePauliSum` reads it back exactly, where the coefficients are numbers. */
export function pauliSumText(terms: readonly PauliTerm[]): string {
  const texts = terms.map(({ word, re, im }) =>
    `${coefficientText(re, im)} ${pauliWordText(word)}`.replace(/^(-?)1 (?=.)/, '$1').trimEnd(),
  );
  return (
    texts
      .map((text, index) => (index === 0 ? text : text.startsWith('-') ? `- ${text.slice(1)}` : `+ ${text}`))
      .join(' ') || '0'
  );
}
