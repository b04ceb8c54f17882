drop table if exists example_song;
drop table if exists example_album;

create table example_album (id serial primary key, title varchar(80) not null, released integer not null);
create table example_song (id serial primary key, album_id integer not null, title varchar(80) not null);

insert into example_album (title, released) values ('Low Tide', 2021), ('High Water', 2024);
insert into example_song (album_id, title) values (1, 'Driftwood'), (1, 'Salt'), (2, 'Ferry');
