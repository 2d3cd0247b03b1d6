import { Circuit } from '../circuit/circuit.js';
import { diagramOf, type Figure, type Mark } from '../circuit/drawing/diagram.js';
import { checkInteger, checkOptions, checkText, describe } from '../support/checks.js';
import { range } from '../support/lists.js';
import { element, INK, type Markup, svgFile, textAt, textWidth } from './svg.js';

const WHO = 'circuitSvg';
const [WIRE_GAP, COLUMN_GAP, BLOCK_GAP, MARGIN] = [40, 10, 24, 12];
const BOX_SIZE = 28;

export interface CircuitSvgOptions {
  title?: string;
  /** Columns that would pass this many pixels, 1000 by default, go on in a new block below. */
  width?: number;
}

/** The columns that stand side by side, each with the x of its middle. */
interface Block {
  readonly columns: [x: number, figures: readonly Figure[]][];
  end: number;
}

function wireY(qubit: number): number {
  return (qubit + 0.5) * WIRE_GAP;
}

function markWidth(mark: Mark): number {
  return mark.kind === 'box' ? Math.max(BOX_SIZE, textWidth(mark.text) + 12) : BOX_SIZE - 8;
}

function line(x1: number, y1: number, x2: number, y2: number): Markup {
  return element('line', { x1, y1, x2, y2 });
}

function drawMark(mark: Mark, x: number, boxWidth: number): Markup[] {
  const y = wireY(mark.qubit);
  switch (mark.kind) {
    case 'control':
      return [element('circle', { cx: x, cy: y, r: 4, fill: INK })];
    case 'not':
      return [
        element('circle', { cx: x, cy: y, r: 9, fill: 'white' }),
        line(x - 9, y, x + 9, y),
        line(x, y - 9, x, y + 9),
      ];
    case 'swap':
      return [line(x - 6, y - 6, x + 6, y + 6), line(x - 6, y + 6, x + 6, y - 6)];
    case 'box':
      return [
        element('rect', {
          x: x - boxWidth / 2,
          y: y - BOX_SIZE / 2,
          width: boxWidth,
          height: BOX_SIZE,
          rx: 4,
          fill: '#e8eefc',
        }),
        textAt(x, y, mark.text, { 'text-anchor': 'middle' }),
      ];
  }
}

function figureWidth({ marks }: Figure): number {
  return marks.reduce((widest, mark) => Math.max(widest, markWidth(mark)), 0);
}

function drawFigure(figure: Figure, x: number): Markup[] {
  const link = figure.top < figure.bottom ? [line(x, wireY(figure.top), x, wireY(figure.bottom))] : [];
  const boxWidth = figureWidth(figure);
  return [...link, ...figure.marks.flatMap((mark) => drawMark(mark, x, boxWidth))];
}

function wrap(columns: readonly (readonly Figure[])[], start: number, limit: number): Block[] {
  const blocks: Block[] = [{ columns: [], end: start }];
  for (const figures of columns) {
    const width = COLUMN_GAP + figures.reduce((widest, figure) => Math.max(widest, figureWidth(figure)), 0);
    const last = blocks[blocks.length - 1];
    if (last.end > start && last.end + width > limit) blocks.push({ columns: [], end: start });
    const block = blocks[blocks.length - 1];
    block.columns.push([block.end + width / 2, figures]);
    block.end += width;
  }
  return blocks;
}

/**
 * Draws a circuit, with the columns of `circuit.draw()` and qubit 0 at the top.
 *
 * @example
 * writeFileSync('bell.svg', circuitSvg(new Circuit(2).h(0).cx(0, 1)));
 */
export function circuitSvg(circuit: Circuit, options: CircuitSvgOptions = {}): string {
  const { title = '', width = 1000 } = checkOptions(WHO, options, ['title', 'width']);
  if (!(circuit instanceof Circuit)) throw new TypeError(`${WHO}: it needs a Circuit, got ${describe(circuit)}`);
  checkText(WHO, 'title', title);
  const { qubits, operations } = circuit;
  const start = MARGIN + textWidth(`q${qubits - 1}`) + COLUMN_GAP;
  const limit = checkInteger(WHO, 'width', width, { min: 100 }) - 2 * MARGIN;
  const blocks = wrap(diagramOf(WHO, qubits, operations), start + COLUMN_GAP / 2, limit);
  const end = blocks.reduce((last, block) => Math.max(last, block.end), start + BOX_SIZE) + COLUMN_GAP;
  const wires = range(qubits).flatMap((qubit) => [
    textAt(MARGIN, wireY(qubit), `q${qubit}`),
    line(start, wireY(qubit), end, wireY(qubit)),
  ]);
  const pitch = qubits * WIRE_GAP + BLOCK_GAP;
  const drawn = blocks.map(({ columns }, index) =>
    element('g', { transform: `translate(0 ${MARGIN / 2 + index * pitch})`, stroke: INK, 'stroke-width': 1.2 }, [
      ...wires,
      ...columns.flatMap(([x, figures]) => figures.flatMap((figure) => drawFigure(figure, x))),
    ]),
  );
  return svgFile({ width: end + MARGIN, height: blocks.length * pitch - BLOCK_GAP + MARGIN }, title, drawn);
}
