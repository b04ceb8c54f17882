// The conformance suites were recorded in UTC.
process.env.TZ = 'UTC';

module.exports = {
  roots: ['spec'],
  testMatch: ['**/*.spec.ts'],
  testPathIgnorePatterns: process.env.TYBATIS_TEST_OWN_SERVERS ? [] : ['<rootDir>/spec/servers/'],
  transform: { '\\.ts$': ['ts-jest', { tsconfig: { rootDir: '.' } }] },
  moduleNameMapper: { '^tybatis$': '<rootDir>/dist/index.js', '^(\\.{1,2}/.*)\\.js$': '$1' },
  globalSetup: './spec/support/global-setup.js',
  testTimeout: 60_000,
  maxWorkers: 2,
};
