import { describe } from '../support/checks.js';
import { type ComplexVector, complexText } from '../support/complex.js';

export function bitString(index: number, qubits: number): string {
  return qubits > 0 ? index.toString(2).padStart(qubits, '0') : '';
}

export function checkBits(who: string, bits: unknown, qubits: number): string {
  if (typeof bits === 'string' && bits.length === qubits && /^[01]+$/.test(bits)) return bits;
  throw new RangeError(
    `${who}: a basis state of ${qubits} qubits is a string of ${qubits} zeros and ones, got ${describe(bits)}`,
  );
}

export function ketText(amplitudes: ComplexVector, qubits: number, digits: number, mostTerms: number): string {
  const round = (value: number): number => Math.round(value * 10 ** digits) / 10 ** digits + 0;
  let [text, shown] = ['', 0];
  for (let index = 0; index < amplitudes.re.length; index++) {
    const [re, im] = [round(amplitudes.re[index]), round(amplitudes.im[index])];
    if (re === 0 && im === 0) continue;
    if (shown++ === mostTerms) return `${text} + …`;
    const term = `${complexText({ re, im }).replace(/^(-?)1(?=i?$)/, '$1')}|${bitString(index, qubits)}⟩`;
    text += text === '' ? term : term.startsWith('-') ? ` - ${term.slice(1)}` : ` + ${term}`;
  }
  return text || '…';
}
