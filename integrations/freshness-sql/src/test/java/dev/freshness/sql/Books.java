package dev.freshness.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.SQLException;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;

/** Authors and their books, for a framework to read and change. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class Books {
  World world;

  interface Change {
    void make() throws Exception;
  }

  @BeforeAll
  void createBooks() throws SQLException {
    world = new World(Rig.of(Rig.Kind.POSTGRES));
    world.outside(
        "create table ~.author (id int primary key, name varchar(20))",
        """
        create table ~.book (id int primary key, title varchar(20), published date,
          author_id int references author)""",
        "alter table book replica identity full",
        "insert into author select n, 'a' || n from generate_series(1, 9) n",
        "insert into book select n, 'first', '2020-01-01', n from generate_series(1, 9) n");
  }

  @AfterAll
  void close() throws SQLException {
    world.close();
  }

  /** Takes what reads the title of one book, and what changes it to "own". */
  void assertCached(int book, Callable<String> title, Change own) throws Exception {
    world.warm(world.fresh, title);
    world.outside("update book set title = title || '.' where id = 9");
    world.sync();
    assertThat(World.isFromMemory(world.fresh, title)).as("%s", world.fresh.statements()).isTrue();
    assertThat(title.call()).isEqualTo("first");

    world.outside("update book set title = 'outside' where id = " + book);
    world.sync();
    assertThat(title.call()).isEqualTo("outside");

    world.warm(world.fresh, title);
    own.make();
    assertThat(title.call()).isEqualTo("own");
  }
}
