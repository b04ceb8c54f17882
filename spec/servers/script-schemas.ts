// Databases whose dumps are hard to split and easy to load wrongly.

const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)).toString('hex');

const TEXTS = [
  "it's; -- no comment",
  'a\r\nb\rc\nd\r',
  '\n\\.\n',
  '\\.',
  'back\\slash\\',
  '\x01\x02\x1a\t',
  '/* $$ " ` ? ?? {d :name',
  '\nDELIMITER ;;\n-- @DELIMITER |\n\\restrict x\n.quit\n',
  'Zoë 日本語 表ソ 🌱',
  '',
  'long;é'.repeat(30_000),
].map((text) => Buffer.from(text).toString('hex'));

const notes = (literal) => `insert into note (body) values ${TEXTS.map((hex) => `(${literal(hex)})`)}, (null);`;

export const SCHEMAS = {
  postgres: String.raw`
    create type mood as enum ('ok', 'so;so');
    create table note (id serial primary key, body text, data bytea, mood mood default 'so;so', "begin" int, "end" int);
    ${notes((hex) => `convert_from('\\x${hex}', 'UTF8')`)}
    update note set data = '\x${ALL_BYTES}' where id = 1;
    create table "odd; ""name"" \" (id int generated always as identity, note int references note, doc jsonb,
      check (doc ? 'k'));
    insert into "odd; ""name"" \" (note, doc) values (1, '{"k": "\\ \n"}');
    create table nothing ();
    insert into nothing default values;
    create table empty (id int);
    create table log (what text);
    create function stamp() returns trigger language plpgsql as $f$
      begin insert into log values ($$a;b$$ || E'\''); return new; end; -- it's
    $f$;
    create trigger stamp after insert on note for each row execute function stamp();
    create function span(n int) returns int language sql begin atomic
      insert into log values ('span');
      select case when n > 0 then "end" - "begin" end as "end" from note;
    end;
    create function quiet() returns void language sql begin atomic end;
    create function short(n int) returns int language sql return case when n > 0 then 1 end;
    create operator ?? (function = int4pl, leftarg = int, rightarg = int);
    create view sum as select 1 ?? 2 as three;
    create rule twice as on delete to empty do also (insert into log values ('a'); insert into log values ('b'));
    create materialized view total as select count(*) from note;
    comment on table note is E'first;\r\nsecond';
    select lo_unlink(oid) from pg_largeobject_metadata;
    select lo_from_bytea(4711, '\x${ALL_BYTES}');`,

  mysql: String.raw`
    create table note (id int auto_increment primary key, body mediumtext, data blob, bits bit(12), place point,
      delimiter char(1) default ';', source varchar(9) character set latin1 comment 'it''s; \\');
    ${notes((hex) => `x'${hex}'`)}
    update note set data = x'${ALL_BYTES}', bits = 0x0a27, place = point(1.5, -2), source = 'é€' where id = 1;
    update note set data = x'e0275c95' where id = 2;
    update note set id = 0 where id = 3;
    create table ${"`it's; ``odd`"} (note int, foreign key (note) references note (id));
    insert into ${"`it's; ``odd`"} values (0);
    create table log (what text) engine = MyISAM;
    create view bodies as select concat(body, ';') as body from note;
    create procedure fill(n int) begin
      -- @DELIMITER |
      -- it's a comment;
      while n > 0 do /* ;; */ insert into log values ('x;;y'); set n = n - 1; end while;
    end;
    create event sweep on schedule every 1 day starts '2037-01-01' disable do begin delete from log; do 1; end;
    set names latin1;
    create trigger stamp after insert on note for each row begin insert into log values ('a;'); do 1; end;
    set names utf8mb4;
    set sql_mode = 'NO_BACKSLASH_ESCAPES';
    create function slash() returns text deterministic begin return concat('\', ';;'); end;
    set sql_mode = 'ANSI_QUOTES';
    create function quoted() returns int deterministic begin return (select 1 as "a\"); end;
    set sql_mode = default;`,

  sqlite: String.raw`
    create table child (note int references note, "a;""b" real, [end] int, begin int);
    create table note (id integer primary key autoincrement, body text, data blob);
    ${notes((hex) => `cast(x'${hex}' as text)`)}
    update note set data = x'${ALL_BYTES}' where id = 1;
    insert into child values (1, 0.1, 9223372036854775807, 2), (2, 1e300, 1, 1);
    create table log (what text);
    create trigger stamp after update of begin on child when case new.begin when 1 then 1 end begin
      update child set end = begin where end is null;
      insert into log select case when new.end then 'end;' end;
    end;
    create view bodies as select body from note -- it's a view
    ;
    create index by_body on note (id) where body <> ';';
    create virtual table search using fts5(body);
    insert into search values ('green beans'), ('red beans');
    create virtual table words using fts5vocab(search, row);
    analyze;`,
};
