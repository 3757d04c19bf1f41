package dev.freshness.sql;

import static org.jooq.impl.DSL.field;
import static org.jooq.impl.DSL.name;
import static org.jooq.impl.DSL.table;

import org.apache.ibatis.annotations.Select;
import org.apache.ibatis.annotations.Update;
import org.apache.ibatis.mapping.Environment;
import org.apache.ibatis.session.Configuration;
import org.apache.ibatis.session.SqlSession;
import org.apache.ibatis.session.SqlSessionFactory;
import org.apache.ibatis.session.SqlSessionFactoryBuilder;
import org.apache.ibatis.transaction.jdbc.JdbcTransactionFactory;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.SQLDialect;
import org.jooq.Table;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;
import org.springframework.jdbc.core.JdbcTemplate;

/** Each framework, unchanged, on HikariCP. */
class FrameworksTest extends Books {
  interface Titles {
    @Select("select title from book where id = #{id}")
    String of(int id);

    @Update("update book set title = 'own' where id = #{id}")
    void retitle(int id);
  }

  @Test
  void jdbcTemplate() throws Exception {
    JdbcTemplate jdbc = new JdbcTemplate(world.fresh);

    assertCached(
        1,
        () -> jdbc.queryForObject("select title from book where id = ?", String.class, 1),
        () -> jdbc.update("update book set title = 'own' where id = 1"));
  }

  @Test
  void jooq() throws Exception {
    System.setProperty("org.jooq.no-logo", "true");
    DSLContext sql = DSL.using(world.fresh, SQLDialect.POSTGRES);
    Table<?> book = table(name(world.place.name(), "book"));
    Field<Integer> id = field(name(world.place.name(), "book", "id"), Integer.class);
    Field<String> title = field(name("title"), String.class);

    assertCached(
        2,
        () -> sql.select(title).from(book).where(id.eq(2)).limit(1).fetchOne(title),
        () ->
            sql.transaction(
                in -> in.dsl().update(book).set(title, "own").where(id.eq(2)).execute()));
  }

  @Test
  void myBatis() throws Exception {
    Configuration configuration =
        new Configuration(new Environment("test", new JdbcTransactionFactory(), world.fresh));
    configuration.addMapper(Titles.class);
    SqlSessionFactory sessions = new SqlSessionFactoryBuilder().build(configuration);

    assertCached(
        3,
        () -> {
          try (SqlSession session = sessions.openSession(true)) {
            return session.getMapper(Titles.class).of(3);
          }
        },
        () -> {
          try (SqlSession session = sessions.openSession()) {
            session.getMapper(Titles.class).retitle(3);
            session.commit();
          }
        });
  }
}
