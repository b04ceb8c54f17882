// Asks the programs that the tests would use for their versions, and prints them as a row of the README's table.
const { execFileSync } = require('node:child_process');
const { connect } = require('../spec/model/databases.js');

const major = (text) => /\d+/.exec(text)[0];
const minor = (text) => /\d+\.\d+/.exec(text)[0];

const programVersion = (program) => execFileSync(program, ['--version'], { encoding: 'utf8' });

async function databaseVersion(kind, url, expression) {
  const connection = await connect(kind, url);
  try {
    const [{ version }] = await connection.query(`select ${expression} as version`);
    return version;
  } finally {
    await connection.close();
  }
}

/** The oldest version that the tests lend pools from, and the one that the library installs. */
const driverVersions = (driver) =>
  [`${driver}-oldest`, driver].map((name) => minor(require(`${name}/package.json`).version)).join(', ');

async function main() {
  const postgres = await databaseVersion('postgres', process.env.TYBATIS_TEST_POSTGRES, 'version()');
  const mysql = await databaseVersion('mysql', process.env.TYBATIS_TEST_MYSQL, 'version()');
  const sqlite = await databaseVersion('sqlite', 'sqlite::memory:', 'sqlite_version()');
  const cells = [
    major(process.version),
    major(postgres),
    `${mysql.includes('MariaDB') ? 'MariaDB' : 'MySQL'} ${minor(mysql)}`,
    minor(sqlite),
    minor(programVersion('redis-server')),
    minor(programVersion('pgbouncer')),
    driverVersions('pg'),
    driverVersions('mysql2'),
  ];
  console.log(`| ${cells.join(' | ')} |`);
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
