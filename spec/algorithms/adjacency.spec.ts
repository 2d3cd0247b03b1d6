import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { ising, maxClique, maxCut, maxIndependentSet, maxWeightCycle, minVertexCover, qaoa } from 'ketflow/algorithms';
import { warningsOf } from '../support/warnings.js';

const path = [
  [0, 1, 0],
  [1, 0, 1],
  [0, 1, 0],
];
const termsOf = ({ hamiltonian }) => hamiltonian.toJSON();

async function read(problemOf, source) {
  let terms;
  const warnings = await warningsOf(() => {
    terms = termsOf(problemOf(source));
  });
  return { terms, warnings: warnings.join() };
}

describe('adjacency matrices', () => {
  it('give the path on three nodes its cut of 2', async () => {
    expect(await qaoa(maxCut({ adjacency: path, nodes: ['a', 'b', 'c'] }), { seed: 1 })).to.deep.include({
      cost: 2,
      solution: [['a', 'c'], ['b']],
    });
  });

  it('are the graph that their edges are, with a warning where they could be edges', async () => {
    for (const [adjacency, edges] of [
      [
        [
          [0, 1],
          [1, 0],
        ],
        [[0, 1]],
      ],
      [
        path,
        [
          [0, 1],
          [1, 2],
        ],
      ],
      [
        [
          [0, 2, 3],
          [2, 0, 4],
          [3, 4, 0],
        ],
        [
          [0, 1, 2],
          [0, 2, 3],
          [1, 2, 4],
        ],
      ],
      [
        [
          [0, 1, 1],
          [0, 0, 1],
          [0, 0, 0],
        ],
        [
          [0, 1],
          [0, 2],
          [1, 2],
        ],
      ],
      [
        [
          [0, 0, 5, 0],
          [0, 0, 0, 0],
          [5, 0, 0, 0],
          [0, 0, 0, 0],
        ],
        [[0, 2, 5]],
      ],
    ]) {
      for (const problemOf of [maxCut, maxClique, maxIndependentSet, minVertexCover]) {
        const expected = await read(problemOf, { nodes: [...adjacency.keys()], edges });
        expect(await read(problemOf, { adjacency: tf.tensor(adjacency) })).to.deep.equal(expected);
        const { terms, warnings } = await read(problemOf, adjacency);
        expect(terms).to.deep.equal(expected.terms);
        expect(warnings).to.match(adjacency.length > 3 ? /^$/ : /is read as an adjacency matrix/);
      }
    }
  });

  it('have arcs from row to column', async () => {
    const { solution, cost } = await qaoa(
      maxWeightCycle({
        adjacency: [
          [0, 0, 2],
          [3, 0, 0],
          [0, 4, 0],
        ],
      }),
      { seed: 1 },
    );
    expect([solution, cost]).to.deep.equal([[0, 2, 1], 9]);
  });

  it('leave square lists of edges as they are', async () => {
    for (const [edges, warning] of [
      [
        [
          [0, 1],
          [1, 2],
        ],
        /^$/,
      ],
      [
        [
          [0, 1, 1],
          [1, 2, 1],
          [2, 0, 1],
        ],
        /^$/,
      ],
      [
        [
          [0, 1],
          [2, 0],
        ],
        /is read as a list of edges/,
      ],
      [
        [
          [0, 1, 2],
          [2, 0, 1],
          [1, 2, 0],
        ],
        /is read as a list of edges/,
      ],
    ]) {
      const { terms, warnings } = await read(maxCut, edges);
      expect(await read(maxCut, { edges })).to.deep.equal({ terms, warnings: '' });
      expect(warnings).to.match(warning);
    }
  });

  it('do not take the place of two arcs that make a cycle', async () => {
    const edges = [
      [0, 1],
      [1, 0],
    ];
    expect(await read(maxWeightCycle, edges)).to.deep.equal(await read(maxWeightCycle, { edges }));
  });

  it('are refused by name where they cannot be honoured', () => {
    for (const [make, message] of [
      [() => ising({ couplings: path }), 'couplings looks like a matrix'],
      [() => maxCut(tf.tensor(path)), 'pass a matrix as { adjacency }'],
      [() => maxCut({ adjacency: [[0, 1]] }), 'must be a square matrix'],
      [() => maxCut({ adjacency: [[1]] }), 'zeros on its diagonal'],
      [() => maxCut({ adjacency: path, nodes: ['a'] }), 'the adjacency matrix has 3 rows'],
      [() => maxCut({ adjacency: path, edges: [] }), "no option 'edges'"],
      [() => maxCut({ edges: [[0, 1]], undirected: [true, false] }), 'undirected has 2'],
    ])
      expect(make).to.throw(message);
  });
});
