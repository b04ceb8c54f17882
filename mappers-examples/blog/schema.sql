drop table if exists example_post_tag;
drop table if exists example_tag;
drop table if exists example_comment;
drop table if exists example_post;
drop table if exists example_blog;
drop table if exists example_author;

create table example_author (id serial primary key, name varchar(80) not null, email varchar(120));
create table example_blog (id serial primary key, title varchar(120) not null, author_id integer not null);
create table example_post (id serial primary key, blog_id integer not null, subject varchar(120) not null, published date);
create table example_comment (id serial primary key, post_id integer not null, body varchar(400) not null);
create table example_tag (id serial primary key, name varchar(40) not null);
create table example_post_tag (post_id integer not null, tag_id integer not null, primary key (post_id, tag_id));

insert into example_author (name, email) values ('Ada', 'ada@example.com');
insert into example_blog (title, author_id) values ('Field notes', 1);
insert into example_post (blog_id, subject, published) values (1, 'Owning your SQL', '2030-01-15'), (1, 'A draft', null);
insert into example_comment (post_id, body) values (1, 'Agreed.'), (1, 'What about joins?');
insert into example_tag (name) values ('sql'), ('design');
insert into example_post_tag values (1, 1), (1, 2), (2, 2);
