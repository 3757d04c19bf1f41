package dev.freshness.sql.internal.catalog;

import java.util.Set;

/** The words that may stand before a parenthesis in MySQL, whose catalog does not list its own. */
final class MySqlFunctions {
  private static final Set<String> KEYWORDS =
      words(
          """
          all and any as between binary by case char decimal distinct div else except exists
          from having in index intersect interval is join key lateral like mod not on or over
          partition regexp returning rlike row select set some straight_join then union using value
          values when where xor
          """);

  private static final Set<String> PURE =
      words(
          """
          abs acos adddate ascii asin atan atan2 avg bin bin_to_uuid bit_and bit_count bit_length
          bit_or bit_xor cast ceil ceiling char_length character_length coalesce concat concat_ws
          conv convert cos cot count crc32 cume_dist date date_add date_format date_sub datediff
          day dayname dayofmonth dayofweek dayofyear degrees dense_rank elt exp extract field
          find_in_set first_value floor format from_base64 from_days from_unixtime greatest
          group_concat grouping hex hour if ifnull instr isnull json_array json_arrayagg
          json_contains json_contains_path json_extract json_keys json_length json_merge_preserve
          json_object json_objectagg json_quote json_type json_unquote json_valid lag last_day
          last_value lcase lead least left length ln locate log log10 log2 lower lpad ltrim max md5
          microsecond mid min minute month monthname nth_value ntile nullif octet_length ord
          percent_rank pi position pow power quarter radians rank regexp_instr regexp_like
          regexp_replace regexp_substr repeat replace reverse right round row_number rpad rtrim
          second sha1 sha2 sign sin space sqrt std stddev stddev_pop stddev_samp strcmp subdate
          substr substring substring_index sum tan timestampadd timestampdiff to_base64 to_days
          trim truncate ucase unhex upper uuid_to_bin var_pop var_samp variance week weekday
          weekofyear year yearweek
          """);

  private static final Set<String> HARMLESS =
      words(
          """
          addtime against connection_id convert_tz curdate current_date current_role current_time
          current_timestamp current_user curtime database get_lock is_free_lock is_used_lock
          json_table json_value last_insert_id lastval localtime localtimestamp maketime match
          nextval now rand release_lock schema sec_to_time session_user sleep str_to_date subtime
          sysdate time time_format time_to_sec timediff timestamp unix_timestamp user utc_date
          utc_time utc_timestamp uuid uuid_short version
          """);

  private MySqlFunctions() {}

  static Purity purity(String name) {
    if (KEYWORDS.contains(name) || PURE.contains(name)) {
      return Purity.PURE;
    }
    return HARMLESS.contains(name) ? Purity.HARMLESS : Purity.UNKNOWN;
  }

  private static Set<String> words(String text) {
    return Set.of(text.strip().split("\\s+"));
  }
}
