/** Loaded first by `npm run test:gpu`, so that the suites of every engine find a GPU when they are declared. */
import { startGpuBeside } from '#internal/src/engines/choice.js';

startGpuBeside();
