package dev.freshness.sql;

import static org.assertj.core.api.Assertions.assertThat;

import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import org.hibernate.Version;
import org.junit.jupiter.api.Test;
import org.springframework.data.jpa.repository.support.JpaRepositoryFactory;
import org.springframework.data.repository.CrudRepository;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.orm.jpa.LocalContainerEntityManagerFactoryBean;
import org.springframework.orm.jpa.SharedEntityManagerCreator;
import org.springframework.orm.jpa.persistenceunit.PersistenceManagedTypes;
import org.springframework.orm.jpa.vendor.HibernateJpaVendorAdapter;
import org.springframework.transaction.support.TransactionTemplate;

/** Another module runs this again, on Hibernate 7. */
class HibernateTest extends Books {
  @Entity(name = "Author")
  static class Author {
    @Id int id;
    String name;

    @OneToMany(mappedBy = "author")
    List<Book> books = new ArrayList<>();
  }

  @Entity(name = "Book")
  static class Book {
    @Id int id;
    String title;
    LocalDate published;
    @ManyToOne Author author;
  }

  interface Authors extends CrudRepository<Author, Integer> {
    List<Author> findByNameStartingWith(String start);
  }

  @Test
  void hibernateAndSpringData() throws Exception {
    assertThat(Version.getVersionString()).startsWith(System.getProperty("hibernate.major", "6"));
    LocalContainerEntityManagerFactoryBean bean = new LocalContainerEntityManagerFactoryBean();
    bean.setDataSource(world.fresh);
    bean.setJpaVendorAdapter(new HibernateJpaVendorAdapter());
    bean.setManagedTypes(PersistenceManagedTypes.of(Author.class.getName(), Book.class.getName()));
    bean.afterPropertiesSet();
    try (EntityManagerFactory factory = bean.getObject()) {
      EntityManager entities = SharedEntityManagerCreator.createSharedEntityManager(factory);
      Authors authors = new JpaRepositoryFactory(entities).getRepository(Authors.class);
      TransactionTemplate writing = new TransactionTemplate(new JpaTransactionManager(factory));
      TransactionTemplate reading = new TransactionTemplate(writing.getTransactionManager());
      reading.setReadOnly(true);

      // A join to the author, outside any transaction.
      assertCached(
          4,
          () -> entities.find(Book.class, 4).title,
          () -> writing.executeWithoutResult(status -> entities.find(Book.class, 4).title = "own"));
      // A derived query and a lazy collection, in a read-only transaction.
      assertCached(
          5,
          () ->
              reading.execute(
                  status -> authors.findByNameStartingWith("a5").get(0).books.get(0).title),
          () ->
              writing.executeWithoutResult(
                  status -> authors.findById(5).orElseThrow().books.get(0).title = "own"));

      entities.find(Book.class, 4).title = "changed in memory";
      assertThat(entities.find(Book.class, 4).title).isEqualTo("own");
    }
  }
}
