// Runs once before the tests, whose workers inherit the environment that it leaves.
const mysql = require('mysql2/promise');

const OPTIONAL = {
  TYBATIS_TEST_POSTGRES: 'PostgreSQL',
  TYBATIS_TEST_MYSQL: 'MySQL/MariaDB',
  TYBATIS_TEST_OWN_SERVERS: 'restarts, TLS, a standby, PgBouncer and Redis, on servers that the tests start',
};

async function mysqlVersion(url) {
  const connection = await mysql.createConnection(url);
  try {
    const [[{ version }]] = await connection.query('select version() as version');
    return version;
  } finally {
    await connection.end();
  }
}

module.exports = async () => {
  for (const [variable, what] of Object.entries(OPTIONAL)) {
    if (!process.env[variable]) console.log(`\nLeft out: ${what}. Set ${variable} to add it.`);
  }
  // Tests are declared before any of them can connect, and some are for one of MariaDB and MySQL only.
  const url = process.env.TYBATIS_TEST_MYSQL;
  if (url) process.env.TYBATIS_TEST_MYSQL_VERSION = await mysqlVersion(url);
};
