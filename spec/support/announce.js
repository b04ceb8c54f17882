const OPTIONAL = {
  TYBATIS_TEST_POSTGRES: 'PostgreSQL',
  TYBATIS_TEST_MYSQL: 'MySQL/MariaDB',
  TYBATIS_TEST_OWN_SERVERS: 'restarts, TLS, a standby, PgBouncer and Redis, on servers that the tests start',
};

module.exports = () => {
  for (const [variable, what] of Object.entries(OPTIONAL)) {
    if (!process.env[variable]) console.log(`\nLeft out: ${what}. Set ${variable} to add it.`);
  }
};
