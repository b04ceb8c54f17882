// What is known about the built-in functions of the three databases. Any other function may do anything.

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

/** Keywords and type names that a parenthesis may follow. They call nothing. */
export const SYNTAX = words(`
  against all and any array as asc between binary bit by case char character check columns conflict constraint cube
  dec decimal desc distinct div double else end escape except exists explain fetch filter first float for from group
  groups having ilike in index int integer intersect interval is join key lateral like limit match materialized mod
  nchar next not numeric of offset on only or order over overlaps partition precision range regexp return returning
  rlike rollup row rows select set sets similar some then time timestamp timestamptz to union unique using value values
  varbinary varchar varying when where window with xor zone analyze glob distinctrow straight_join separator
`);

/** Aggregates and window functions, whose result depends on other rows. */
export const AGGREGATES = words(`
  any_value array_agg avg bit_and bit_or bit_xor bool_and bool_or corr count covar_pop covar_samp cume_dist dense_rank
  every first_value group_concat grouping lag last_value lead max median min mode nth_value ntile percent_rank
  percentile_cont percentile_disc rank row_number std stddev stddev_pop stddev_samp string_agg sum total var_pop
  var_samp variance
`);

/** The same among the JSON functions. */
export const JSON_AGGREGATES = /^jsonb?_(\w*agg|group_)/;

/** Functions whose result depends only on their arguments and the rows. */
export const PURE = words(`
  abs acos asin atan atan2 cbrt ceil ceiling conv cos cot crc32 degrees exp floor gcd greatest lcm least ln log log10
  log2 pi pow power radians round scale sign sin sqrt tan trunc truncate width_bucket bit_count

  ascii bin bit_length btrim char_length character_length charset chr concat concat_ws convert convert_from convert_to
  decode elt encode export_set field find_in_set format from_base64 hex initcap insert instr lcase left length locate
  lower lpad ltrim make_set md5 mid normalize oct octet_length ord overlay position printf quote quote_ident
  quote_literal quote_nullable regexp_count regexp_instr regexp_like regexp_match regexp_matches regexp_replace
  regexp_split_to_array regexp_split_to_table regexp_substr repeat replace reverse right rpad rtrim sha sha1 sha2
  sha256 sha512 soundex space split_part starts_with strcmp string_to_array string_to_table strpos substr substring
  substring_index to_base64 to_hex translate trim ucase unhex unicode upper zeroblob inet_aton inet_ntoa inet6_aton
  inet6_ntoa bin_to_uuid uuid_to_bin host

  cast coalesce if ifnull iif isnull nullif nvl nvl2 typeof pg_typeof num_nulls num_nonnulls likely unlikely text bool

  adddate addtime convert_tz date date_add date_bin date_format date_part date_sub date_trunc datediff datetime day
  dayname dayofmonth dayofweek dayofyear extract from_days from_unixtime hour isfinite julianday justify_days
  justify_hours justify_interval last_day make_date make_interval make_time make_timestamp make_timestamptz makedate
  maketime microsecond minute month monthname period_add period_diff quarter sec_to_time second str_to_date strftime
  subdate subtime time_format time_to_sec timediff timestampadd timestampdiff timezone to_char to_date to_days
  to_number to_seconds to_timestamp unix_timestamp unixepoch week weekday weekofyear year yearweek daterange tsrange
  tstzrange int4range int8range numrange isempty

  ${[...AGGREGATES].join(' ')}

  array_append array_cat array_dims array_fill array_length array_lower array_position array_positions array_prepend
  array_remove array_replace array_to_json array_to_string array_upper cardinality generate_series generate_subscripts
  unnest row_to_json to_json to_jsonb json jsonb

  plainto_tsquery phraseto_tsquery setweight to_tsquery to_tsvector ts_headline ts_rank ts_rank_cd
  websearch_to_tsquery similarity unaccent point st_astext st_asgeojson st_contains st_distance st_distance_sphere
  st_dwithin st_geomfromtext st_intersects st_within st_x st_y
`);

/** The JSON functions are many, and all of them are pure. */
export const PURE_JSON = new RegExp(
  '^jsonb?_(agg|array\\w*|build_\\w+|contains\\w*|depth|each\\w*|exists|extract\\w*|group_\\w+|insert|keys|length|' +
    'merge\\w*|object\\w*|overlaps|patch|path_\\w+|populate_\\w+|pretty|query|quote|remove|replace|search|set|' +
    'strip_nulls|table|to_record\\w*|tree|type|typeof|unquote|valid|value)$',
);

/** With no argument, these pure functions read the clock. */
export const CLOCK_BY_DEFAULT = words('date datetime julianday time unix_timestamp unixepoch');

/** Functions that change nothing, but whose result depends on the time, on chance or on the connection. */
export const VOLATILE = words(`
  age clock_timestamp curdate curtime now statement_timestamp sysdate timeofday transaction_timestamp
  gen_random_bytes gen_random_uuid rand random random_bytes randomblob sys_guid uuid uuid_generate_v1 uuid_generate_v4
  uuid_short uuidv4 uuidv7 pg_sleep sleep benchmark
  changes connection_id current_database current_schemas current_setting currval database found_rows is_free_lock
  is_used_lock last_insert_id last_insert_rowid lastval pg_backend_pid pg_is_in_recovery row_count schema
  sqlite_version total_changes txid_current user version nextval setval set_config pg_notify get_lock release_lock
  release_all_locks
`);

/** Words that do the same with or without parentheses. */
export const VOLATILE_WORDS = words(`
  current_catalog current_date current_role current_schema current_time current_timestamp current_user localtime
  localtimestamp session_user system_user utc_date utc_time utc_timestamp sql_calc_found_rows sql_no_cache tablesample
  information_schema performance_schema regclass next_not_cached_value is_called
`);
