import { warn } from '../support/warnings.js';

/** The versions against which this folder's use of tfjs's private fields has been checked. */
const CHECKED_VERSIONS = ['4.22.0'];

export function warnOfUncheckedVersion(version: string): void {
  if (CHECKED_VERSIONS.includes(version)) return;
  const checked = CHECKED_VERSIONS.join(', ');
  warn('ketflow', `its repairs of tfjs use private fields that are checked in tfjs ${checked}, and this is ${version}`);
}
