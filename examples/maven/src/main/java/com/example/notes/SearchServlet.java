package com.example.notes;

import jakarta.servlet.ServletException;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.PrintWriter;
import java.sql.SQLException;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;
import org.owasp.encoder.Encode;

/** Lists the notes whose title holds a text. */
@WebServlet("/search")
public final class SearchServlet extends HttpServlet {
  private static final long serialVersionUID = 1L;

  private transient NoteStore store;

  @Override
  public void init() throws ServletException {
    try {
      store = new NoteStore((DataSource) new InitialContext().lookup("java:comp/env/jdbc/notes"));
    } catch (NamingException e) {
      throw new ServletException(e);
    }
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException, ServletException {
    String text = Parameters.get(request, "q", "");
    String sort = Parameters.get(request, "sort", "title");

    response.setContentType("text/html; charset=UTF-8");
    PrintWriter out = response.getWriter();
    out.println("<h1>Notes on " + Encode.forHtml(text) + "</h1>");
    try {
      // FLAW: the visitor writes the end of the query. Mend it by choosing among constant names.
      for (Note note : store.search(text, sort)) {
        out.println("<p id='note-" + note.id + "'>" + Encode.forHtml(note.title) + "</p>");
      }
    } catch (SQLException e) {
      throw new ServletException(e);
    }
  }
}
