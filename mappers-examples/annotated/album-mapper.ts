import {
  Insert,
  Many,
  Mapper,
  Options,
  Result,
  Results,
  ResultType,
  returns,
  Select,
  SelectProvider,
  SQL,
} from 'tybatis';

export class Album {
  id?: number;
  title: string = '';
  released: number = 0;
  songs?: string[];
}

interface Filter {
  title?: string;
  since?: number;
}

function searchSql({ title, since }: Filter): SQL {
  const sql = new SQL().SELECT('id', 'title', 'released').FROM('example_album').ORDER_BY('id');
  if (title !== undefined) sql.WHERE('title like #{title}');
  if (since !== undefined) sql.WHERE('released >= #{since}');
  return sql;
}

@Mapper('albums')
export class AlbumMapper {
  @Select('select id, title, released from example_album where id = #{id}')
  @ResultType(Album)
  @Results([
    Result({ id: true, property: 'id', column: 'id' }),
    Result({ property: 'songs', column: 'id', many: Many({ select: 'songsOf' }) }),
  ])
  findById = returns.one<Album, [id: number]>();

  @Select('select title from example_song where album_id = #{albumId} order by id')
  @ResultType(String)
  songsOf = returns.list<string, [albumId: number]>();

  @SelectProvider(searchSql)
  search = returns.list<Omit<Album, 'songs'>, [filter: Filter]>();

  @Insert('insert into example_album (title, released) values (#{title}, #{released})')
  @Options({ useGeneratedKeys: true, keyProperty: 'id' })
  add = returns.count<[album: Album]>();

  @Select('select count(*) from example_album where released between #{from} and #{to}')
  countBetween = returns.count<[from: number, to: number]>('from', 'to');
}
