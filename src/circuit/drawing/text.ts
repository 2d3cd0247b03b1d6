import { range } from '../../support/lists.js';
import type { Figure } from './diagram.js';

const SYMBOLS = { control: '●', not: '⊕', swap: '×' } as const;

function centred(text: string, width: number, fill: string): string {
  return (fill.repeat((width - text.length + 1) >> 1) + text).padEnd(width + 1, fill);
}

/** One column as lines of equal length: a wire for each qubit, and a gap between each two. */
function columnLines(qubits: number, figures: readonly Figure[]): string[] {
  const texts = range(2 * qubits - 1).map(() => '');
  for (const { marks, top, bottom } of figures) {
    for (let line = 2 * top + 1; line < 2 * bottom; line++) texts[line] = line % 2 ? '│' : '┼';
    for (const mark of marks) texts[2 * mark.qubit] = mark.kind === 'box' ? mark.text : SYMBOLS[mark.kind];
  }
  const width = texts.reduce((widest, text) => Math.max(widest, text.length), 0) + 1;
  return texts.map((text, line) => centred(text, width, line % 2 ? ' ' : '─'));
}

/** Columns that would pass `width` characters go on in a new block below. */
export function textDrawing(qubits: number, columns: readonly (readonly Figure[])[], width: number): string {
  const margin = `q${qubits - 1}: `.length;
  const names = range(2 * qubits - 1).map((line) => (line % 2 ? '' : `q${line / 2}:`).padEnd(margin));
  const blocks = [[...names]];
  for (const lines of (columns.length > 0 ? columns : [[]]).map((figures) => columnLines(qubits, figures))) {
    const used = blocks[blocks.length - 1][0].length;
    if (used > margin && used + lines[0].length > width) blocks.push([...names]);
    for (const [line, text] of lines.entries()) blocks[blocks.length - 1][line] += text;
  }
  return blocks.map((block) => block.map((line) => line.trimEnd()).join('\n')).join('\n\n');
}
