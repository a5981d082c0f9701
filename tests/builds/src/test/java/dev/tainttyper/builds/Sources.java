package dev.tainttyper.builds;

/** A small program with two flaws. Its classes can be put in one module or in two. */
final class Sources {
  static final String STORE = "src/main/java/shop/core/Store.java";
  static final String TERMINAL = "src/main/java/shop/core/Terminal.java";
  static final String SEARCH = "src/main/java/shop/app/Search.java";
  static final String WEB = "src/main/java/shop/app/Web.java";

  static final String FLAW = "store.query(Terminal.ask())";
  static final String MENDED = "store.query(\"id > 0\")";
  static final String QUALIFIER = "@dev.tainttyper.qual.Untainted(\"sql\") ";

  private Sources() {}

  /** Writes classes in which {@code Search} passes a typed line to an untainted parameter. */
  static void write(Project project, String core, String app) {
    project.write(
        core + STORE,
        """
        package shop.core;

        import java.sql.SQLException;
        import java.sql.Statement;

        public class Store {
          Statement statement;

          public void query(%sString condition) throws SQLException {
            statement.execute("select * from item where " + condition);
          }
        }
        """
            .formatted(QUALIFIER));
    project.write(
        core + TERMINAL,
        """
        package shop.core;

        public class Terminal {
          public static String ask() {
            return System.console().readLine();
          }
        }
        """);
    project.write(
        app + SEARCH,
        """
        package shop.app;

        import shop.core.Store;
        import shop.core.Terminal;

        class Search {
          void run(Store store) throws Exception {
            %s;
          }
        }
        """
            .formatted(FLAW));
  }

  /** A class that passes a request's query to {@code Store}. */
  static String handler() {
    return """
    package shop.app;

    class Web {
      void get(com.sun.net.httpserver.HttpExchange exchange, shop.core.Store store)
          throws Exception {
        store.query(exchange.getRequestURI().getQuery());
      }
    }
    """;
  }

  /** A class whose line 5 runs a typed command. */
  static String flawed(String packageName, String name) {
    return """
    package %s;

    public class %s {
      void run() throws Exception {
        new ProcessBuilder(System.console().readLine()).start();
      }
    }
    """
        .formatted(packageName, name);
  }
}
