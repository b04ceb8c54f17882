// Fails if modules under lib/ import each other in a circle, or if a folder runs code from one above it.
const { readFileSync } = require('node:fs');
const { posix } = require('node:path');
const { globSync } = require('tinyglobby');

/** Each folder may use those before it. */
const LAYERS = `support xml sql types expression mapping scripting driver transaction results cache executor decorators
  crud builder session cli`.split(/\s+/);

const importsOf = (file) =>
  [...readFileSync(file, 'utf8').matchAll(/^(?:import|export) (type )?[^;]*?from '(\.[^']*)\.js';/gm)].map(
    ([, type, path]) => ({
      target: posix.join(posix.dirname(file), `${path}.ts`),
      typeOnly: type !== undefined,
    }),
  );

const graph = new Map(globSync('lib/**/*.ts').map((file) => [file, importsOf(file)]));
const layerOf = (file) => (file.split('/').length > 2 ? LAYERS.indexOf(file.split('/')[1]) : LAYERS.length);
const faults = [];
const done = new Set();

function visit(file, trail) {
  if (trail.includes(file)) faults.push(`cycle: ${[...trail.slice(trail.indexOf(file)), file].join(' -> ')}`);
  if (done.has(file) || trail.includes(file)) return;
  for (const { target, typeOnly } of graph.get(file)) {
    if (!typeOnly && layerOf(target) > layerOf(file)) faults.push(`against the layers: ${file} -> ${target}`);
    visit(target, [...trail, file]);
  }
  done.add(file);
}

for (const file of graph.keys()) visit(file, []);
console.log(faults.join('\n') || `${graph.size} modules import one way`);
process.exitCode = faults.length > 0 ? 1 : 0;
