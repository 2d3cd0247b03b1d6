const moduleUrl = (source) => `data:text/javascript,${encodeURIComponent(source)}`;

/** A module hook that hides the packages without a source, and puts the given source in the place of the others. */
export function standIns(sources) {
  const urls = Object.fromEntries(Object.entries(sources).map(([name, source]) => [name, source && moduleUrl(source)]));
  return moduleUrl(`const urls = ${JSON.stringify(urls)};
    export function resolve(name, context, next) {
      if (!(name in urls)) return next(name, context);
      if (urls[name]) return { url: urls[name], shortCircuit: true };
      throw Object.assign(new Error("Cannot find package '" + name + "'"), { code: 'ERR_MODULE_NOT_FOUND' });
    }`);
}
