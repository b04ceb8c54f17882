// A module that is gone from lib/ must not stay in the package.
require('node:fs').rmSync('dist', { recursive: true, force: true });
