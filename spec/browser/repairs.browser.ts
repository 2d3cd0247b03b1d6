/** `npm run test:browser`: each repair of tfjs on WebGL, in a minified bundle, beside stock tfjs. */
import { build } from 'esbuild';
import { describeRepairs } from '../tfjs/repairs.js';
import { launchChromium } from './harness.js';

/** The outcomes in a page whose script starts with `imports`. */
const outcomesAfter = (imports) => async (names) => {
  const contents = `${imports}
    import { env } from '@tensorflow/tfjs';
    import { outcomesOn } from './spec/tfjs/faults.ts';
    env().set('WEBGL_CPU_FORWARD', false);
    globalThis.outcomesOn = outcomesOn;`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: '.' },
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
  });
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    await page.addScriptTag({ content: outputFiles[0].text, type: 'module' });
    await page.waitForFunction('globalThis.outcomesOn !== undefined');
    return await page.evaluate((names) => outcomesOn('webgl', names), names);
  } finally {
    await browser.close();
  }
};

describeRepairs('webgl', { stock: outcomesAfter(''), repaired: outcomesAfter("import 'ketflow';") });
