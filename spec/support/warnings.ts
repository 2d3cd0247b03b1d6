import { forgetWarnings } from '#internal/src/support/warnings.js';

/** The warnings that the work gives, as if none had been given before. */
export async function warningsOf(work) {
  const [{ warn }, heard] = [console, []];
  forgetWarnings();
  console.warn = (...words) => heard.push(words.join(' '));
  try {
    await work();
  } finally {
    console.warn = warn;
  }
  return heard;
}
