package com.example.shop.web;

import com.example.shop.store.Catalog;
import jakarta.servlet.ServletException;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.PrintWriter;
import java.sql.SQLException;
import java.util.List;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;
import org.owasp.encoder.Encode;

/** Lists the products below a price, or those of a brand. */
@WebServlet("/products")
public final class CatalogServlet extends HttpServlet {
  private static final long serialVersionUID = 1L;

  private transient Catalog catalog;

  @Override
  public void init() throws ServletException {
    try {
      catalog = new Catalog((DataSource) new InitialContext().lookup("java:comp/env/jdbc/shop"));
    } catch (NamingException e) {
      throw new ServletException(e);
    }
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException, ServletException {
    response.setContentType("text/html; charset=UTF-8");
    PrintWriter out = response.getWriter();
    try {
      for (String name : find(request)) {
        out.println("<p>" + Encode.forHtml(name) + "</p>");
      }
    } catch (SQLException e) {
      throw new ServletException(e);
    }
  }

  private List<String> find(HttpServletRequest request) throws SQLException {
    String brand = request.getParameter("brand");
    if (brand == null) {
      return catalog.namesWhere("price < " + Integer.parseInt(request.getParameter("below")));
    }
    // FLAW: escaping for HTML does not make a text fit for SQL. Mend it with a bound parameter.
    return catalog.namesWhere("brand = '" + Encode.forHtmlContent(brand) + "'");
  }
}
