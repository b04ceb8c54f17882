import { join } from 'node:path';
import { createSqlSessionFactory, loadConfiguration } from 'tybatis';
import { ALL, on } from './support/databases.js';
import { codeOf, refusal, useFolders } from './support/helpers.js';

const folderOf = useFolders();

const mapper = (namespace, body = '<select id="s" resultType="int">select 1</select>') =>
  `<mapper namespace="${namespace}">${body}</mapper>`;
const configOf = (body, files = {}) =>
  join(folderOf({ 'conf/config.xml': `<configuration>\n${body}</configuration>`, ...files }), 'conf/config.xml');

on(ALL, (db) => {
  test("a Java project's configuration runs unchanged", async () => {
    await db.reset(
      `create table app_user (user_name varchar(9), tags varchar(9)); insert into app_user values ('ada', 'a,b')`,
    );
    const server = db.kind === 'sqlite' ? undefined : new URL(db.url);
    const url = server
      ? `jdbc:${db.kind === 'mysql' ? 'mysql' : 'postgresql'}://${server.host}${server.pathname}?useUnicode=true`
      : `jdbc:${db.url}`;
    const config = configOf(
      `<properties resource="db.properties"><property name="prefix" value="lost_"/><property name="password" value="${decodeURIComponent(server?.password ?? '')}"/></properties>
      <settings><setting name="mapUnderscoreToCamelCase" value="true"/><setting name="jdbcTypeForNull" value="NULL"/><setting name="logImpl" value="SLF4J"/></settings>
      <typeAliases><typeAlias alias="Person" type="com.example.User"/><package name="com.example"/></typeAliases>
      <typeHandlers><typeHandler javaType="com.example.Tags" handler="com.example.CommaHandler"/></typeHandlers>
      <environments default="test">
        <environment id="live"><transactionManager type="MANAGED"/><dataSource type="JNDI"/></environment>
        <environment id="test"><transactionManager type="JDBC"/><dataSource type="POOLED">
          <property name="driver" value="some.Driver"/><property name="url" value="\${url}"/><property name="username" value="\${user}"/>
          <property name="password" value="\${password}"/><property name="poolMaximumActiveConnections" value="1"/><property name="poolTimeToWait" value="1500"/>
        </dataSource></environment>
      </environments>
      <databaseIdProvider type="DB_VENDOR"><property name="PostgreSQL" value="postgres"/><property name="MySQL" value="mysql"/><property name="SQLite" value="sqlite"/></databaseIdProvider>
      <mappers><mapper resource="maps/Users.xml"/><mapper class="com.example.one.Solo"/><package name="com.example.many"/></mappers>`,
      {
        'db.properties': `# the database\nurl = ${url}\nuser: ${server?.username ?? ''}\nprefix=app\\\n   _`,
        'maps/Users.xml': mapper(
          'users',
          `<resultMap id="m" type="Person"><result property="tags" column="tags" javaType="com.example.Tags"/></resultMap>
          <select id="all" resultMap="m" databaseId="${db.kind}">select * from \${prefix}user</select><select id="all">wrong</select>`,
        ),
        'com/example/one/Solo.xml': mapper('com.example.one.Solo'),
        'com/example/many/sub/A.xml': mapper('com.example.many.sub.A'),
      },
    );
    class User {
      userName;
      tags;
    }
    await using factory = await createSqlSessionFactory({
      config,
      types: [User],
      typeHandlers: { CommaHandler: { fromDatabase: (text) => text.split(',') } },
    });
    expect(factory.configuration.statementIds).toEqual([
      'users.all',
      'com.example.one.Solo.s',
      'com.example.many.sub.A.s',
    ]);
    const session = factory.openSession();
    expect(await session.selectOne('all')).toStrictEqual(
      Object.assign(new User(), { userName: 'ada', tags: ['a', 'b'] }),
    );
    expect(await codeOf(factory.sharedSession.selectOne('all'))).toBe('pool-exhausted');
    expect((await refusal(createSqlSessionFactory({ config, environment: 'live' }))).reason).toBe('Node has no JNDI');
  });
});

test('options win over the file', async () => {
  const config = configOf(
    '<properties><property name="a" value="file"/></properties><settings><setting name="cacheEnabled" value="false"/><setting name="lazyLoadingEnabled" value="true"/></settings>',
  );
  const configuration = await loadConfiguration({
    config,
    properties: { a: 'option' },
    settings: { cacheEnabled: true, lazyLoadingEnabled: undefined },
    mappers: { xml: mapper('t', '<select id="s">${a}</select>') },
  });
  expect([configuration.getMappedStatement('s').getBoundSql().sql, configuration.settings]).toMatchObject([
    'option',
    { cacheEnabled: true, lazyLoadingEnabled: true },
  ]);
});

const source = (properties) =>
  `<environments default="a"><environment id="a"><dataSource type="POOLED">${properties}</dataSource></environment></environments>`;

test.each([
  ['<settings><setting name="cacheEnabeld" value="true"/></settings>', 'cacheEnabled'],
  ['<settings><setting name="localCacheScope" value="GLOBAL"/></settings>', 'SESSION'],
  ['<setings/>', 'settings'],
  ['<properties resource="absent.properties"/>', 'looked for'],
  ['<mappers><mapper resource="absent.xml"/></mappers>', 'looked for'],
  ['<mappers><package name="com.absent"/></mappers>', 'looked for'],
  ['<environments default="tets"><environment id="test"/></environments>', '"test"'],
  [source('<property name="url" value="${db.url}"/>'), 'db.url'],
  [source('<property name="usrname" value="a"/>'), '"username"'],
  [source('<property name="url" value="jdbc:oracle:thin:scott/tiger@host"/>'), 'postgres'],
])('%s is refused at its line', async (body, hint) => {
  const error = await refusal(
    (body.includes('dataSource') ? createSqlSessionFactory : loadConfiguration)({ config: configOf(body) }),
  );
  expect(error).toMatchObject({
    line: 2,
    file: expect.stringContaining('config.xml'),
    hint: expect.stringContaining(hint),
  });
  expect(error.message).not.toContain('tiger');
});
